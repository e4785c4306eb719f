"""A mesh as pixels, so that a picture costs the same however many cells there are."""

from dataclasses import dataclass

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.mesh.grid import Grid
from mgdd.mesh.pixels import cells_at_pixels
from mgdd.mesh.refinement import RefinedMesh
from mgdd.mesh.subdomain import Subdomain

_MOST_STRETCH = 8.0  # a longer domain, such as a channel, is drawn with unequal scales


@dataclass(frozen=True)
class Canvas:
    mesh: RefinedMesh | Grid
    low: Floats  # (2,) m, the south-west corner
    high: Floats
    cells: Indices  # (rows, columns) from the south-west; -1 outside the mesh

    def paint(self, values: Floats) -> Floats:
        """From a value for every cell."""
        return np.where(self.cells >= 0, values[self.cells], np.nan)

    def paint_together(self, sub: Subdomain, own: Floats) -> Floats:
        """From each rank's own cells. The picture is on the root."""
        if sub.world.size == 1:
            return self.paint(own)
        inside = self.cells >= 0
        cells = self.cells[inside]
        rank = sub.part[cells // self.mesh.lattice.cells]
        mine = own[sub.local_numbers(cells[rank == sub.world.rank])]
        values = sub.world.gather_array(mine, np.bincount(rank, minlength=sub.world.size).tolist())
        image = np.full(self.cells.shape, np.nan)
        if sub.world.is_root:
            image.ravel()[np.flatnonzero(inside)[np.argsort(rank, kind="stable")]] = values
        return image


def canvas_for(mesh: RefinedMesh | Grid, pixels: int = 800) -> Canvas:
    low, high = mesh.coarse.nodes.min(axis=0), mesh.coarse.nodes.max(axis=0)
    shares = np.maximum((high - low) / (high - low).max(), 1 / _MOST_STRETCH)
    columns, rows = np.ceil(pixels * shares).astype(int)
    if isinstance(mesh, Grid):
        x, y = (np.linspace(low[k], high[k], 2 * count + 1)[1::2] for k, count in enumerate((columns, rows)))
        return Canvas(mesh, low, high, mesh.cells_at(x, y[:, None]))
    return Canvas(
        mesh, low, high, cells_at_pixels(mesh, low, (high - low) / [columns, rows], (rows, columns))
    )
