"""One rank's share of a level: its own cells, a layer of ghosts, and the edges that touch its own cells."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mgdd.arrays import Floats, Indices, Mask
from mgdd.mesh.refinement import RefinedMesh
from mgdd.parallel.halo import Halo, address
from mgdd.parallel.world import World


@dataclass(frozen=True)
class BorderEdges:
    """Edges that lie along coarse edges. The normal points from the first cell to the second."""

    cells: Indices  # (n, 2) local numbers; the second is -1 on the boundary
    sides: Indices  # (n, 2) the coarse sides that they lie on; likewise
    along: Indices  # (n,) place along the first side

    def __len__(self) -> int:
        return len(self.along)


@dataclass(frozen=True)
class Subdomain:
    """Cells are numbered own first, patch by patch, and then ghosts.

    Edges are numbered inner first, patch by patch in the lattice's order, then seams, then shore.
    A seam between two ranks is held by both, with the same normal.
    """

    world: World
    mesh: RefinedMesh
    part: Indices  # (coarse triangles,) the rank of each
    patches: Indices  # the coarse triangles of this rank, ascending
    ghosts: Indices  # global numbers, ascending
    halo: Halo
    seams: BorderEdges  # between two patches
    shore: BorderEdges  # on the boundary

    @property
    def owned(self) -> int:
        return len(self.patches) * self.mesh.lattice.cells

    @property
    def size(self) -> int:
        return self.owned + len(self.ghosts)

    @property
    def inner_edges(self) -> int:
        return len(self.patches) * len(self.mesh.lattice.edges)

    @property
    def interior_edges(self) -> int:
        return self.inner_edges + len(self.seams)

    @cached_property
    def edge_cells(self) -> Indices:
        """(interior edges, 2), unsigned so that kernels need not check for negative indices."""
        lattice = self.mesh.lattice
        cells = np.empty((self.interior_edges, 2), dtype=np.uint32)
        first_cells = np.arange(0, self.owned, lattice.cells, dtype=np.uint32)
        inner = cells[: self.inner_edges].reshape(len(self.patches), lattice.edges.size)
        np.add(first_cells[:, None], lattice.edges.astype(np.uint32).ravel(), out=inner)
        cells[self.inner_edges :] = self.seams.cells
        return cells

    @cached_property
    def areas(self) -> Floats:
        """(own cells,) m²."""
        return np.repeat(
            self.mesh.coarse.areas[self.patches] / self.mesh.lattice.cells, self.mesh.lattice.cells
        )

    def centres(self) -> Floats:
        """(own cells, 2) m."""
        return self.mesh.at_patch_centres(self.mesh.coarse.nodes, self.patches)

    def with_ghosts(self, own_values: Floats) -> Floats:
        values = np.empty((self.size, *own_values.shape[1:]))
        values[: self.owned] = own_values
        self.halo.exchange(values)
        return values

    def on_edges(self, per_side: Floats, which: int = 0) -> Floats:
        """Spread (coarse triangles, 3, ...) values to the interior edges, from the first or second cell."""
        tail = per_side.shape[2:]
        values = np.empty((self.interior_edges, *tail))
        inner = values[: self.inner_edges].reshape(
            len(self.patches), len(self.mesh.lattice.edges) // 3, 3, *tail
        )
        inner[:] = per_side[self.patches, None]
        values[self.inner_edges :] = per_side.reshape(-1, *tail)[self.seams.sides[:, which]]
        return values

    def on_shore(self, per_side: np.ndarray) -> np.ndarray:
        return per_side.reshape(-1, *per_side.shape[2:])[self.shore.sides[:, 0]]

    def at_shore(self, node_values: Floats) -> Floats:
        """Interpolate (coarse nodes, k) values to the middles of the shore edges."""
        return self.mesh.along_sides(node_values, self.shore.sides[:, 0], self.shore.along)

    def shore_named(self, name: str) -> Mask:
        coarse = self.mesh.coarse
        return np.isin(self.on_shore(coarse.edges.of_side), coarse.boundary_edges(name))

    def local_numbers(self, cells: Indices) -> Indices:
        """Where global cells are among this rank's own; -1 for the cells of other ranks."""
        patch, cell = np.divmod(cells, self.mesh.lattice.cells)
        local = np.searchsorted(self.patches, patch) * self.mesh.lattice.cells + cell
        return np.where(self.part[patch] == self.world.rank, local, -1)


def refine(world: World, mesh: RefinedMesh, part: Indices) -> Subdomain:
    """Build this rank's part of the level, and nothing of the others' but the ghosts."""
    lattice, sides = mesh.lattice, mesh.coarse.edges.sides
    sides = sides[np.argsort(sides[:, 0])]  # edges in the order of their cells keep kernels in the cache
    n, size = lattice.divisions, lattice.cells
    mine = (part[sides // 3] == world.rank) & (sides >= 0)
    slot = _places_in_parts(part)

    def cut_up(coarse_edges: Mask) -> tuple[Indices, Indices, Indices]:
        edge_sides = np.repeat(sides[coarse_edges], n, axis=0)
        along = np.tile(np.arange(n), int(coarse_edges.sum()))
        cell = lattice.border[edge_sides % 3, np.column_stack([along, n - 1 - along])]
        return edge_sides // 3 * size + cell, edge_sides, along

    def on_owner(cells: Indices) -> Indices:
        return slot[cells // size] * size + cells % size

    patches = np.flatnonzero(part == world.rank)
    cells, seam_sides, seam_along = cut_up(mine.any(axis=1) & (sides[:, 1] >= 0))
    foreign = part[seam_sides // 3] != world.rank
    ghosts, ghost_number = np.unique(cells[foreign], return_inverse=True)
    local = on_owner(cells)
    local[foreign] = len(patches) * size + ghost_number
    seams = BorderEdges(local, seam_sides, seam_along)

    cells, shore_sides, shore_along = cut_up(mine[:, 0] & (sides[:, 1] < 0))
    shore = BorderEdges(np.where(shore_sides >= 0, on_owner(cells), -1), shore_sides, shore_along)
    halo = Halo(world, owners_addresses(part, size, ghosts))
    return Subdomain(world, mesh, part, patches, ghosts, halo, seams, shore)


def owners_addresses(part: Indices, patch_cells: int, cells: Indices) -> Indices:
    """Where global cells are kept."""
    patch, cell = np.divmod(cells, patch_cells)
    return address(part[patch], _places_in_parts(part)[patch] * patch_cells + cell)


def _places_in_parts(part: Indices) -> Indices:
    """Each coarse triangle's place among those of its own part."""
    order = np.argsort(part, kind="stable")
    counts = np.bincount(part)
    places = np.empty(len(part), dtype=np.int64)
    places[order] = np.arange(len(part)) - np.repeat(np.cumsum(counts) - counts, counts)
    return places
