"""Discharge through lines. Each sums the edges between cells on its two sides, as the budget does."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from mgdd.arrays import Floats
from mgdd.errors import InputError
from mgdd.mesh.subdomain import Subdomain
from mgdd.models.water.grid import Grid


class Sections:
    """Positive to the right, looking along the line from its first point."""

    def __init__(
        self, sub: Subdomain, grid: Grid, lines: Mapping[str, Sequence[tuple[float, float]]]
    ) -> None:
        self._world, self._names, self._crossings = sub.world, list(lines), []
        if not lines:
            return
        centres = sub.with_ghosts(sub.centres())
        # Mirrored in the shore, so that a line along an open boundary measures what passes it.
        mirrored = 2 * sub.at_shore(sub.mesh.coarse.nodes) - centres[sub.shore.cells[:, 0]]
        first, second = np.vstack([centres, mirrored])[grid.ends.T]
        for name, points in lines.items():
            line = sub.mesh.coarse.frame.to_metres(np.array(points, dtype=float))
            signs = sum(_crossing(first, second, *ends) for ends in pairwise(line))
            edges = np.flatnonzero(signs * (grid.ends[:, 0] < sub.owned))
            if not sub.world.any(len(edges) > 0):
                raise InputError(
                    f"output.sections.{name}: the line passes between no two cells. Draw it across the "
                    "water, as [[x, y], [x, y]] in the coordinates of the mesh file."
                )
            self._crossings.append((edges, np.asarray(signs)[edges]))

    def discharges(self, flows: Floats) -> dict[str, float]:
        """From the m³/s through each edge. Collective."""
        if not self._names:
            return {}
        totals = self._world.sum(*(signs @ flows[edges] for edges, signs in self._crossings))
        return {f"{name}.discharge": total for name, total in zip(self._names, totals, strict=True)}


def _crossing(first: Floats, second: Floats, start: Floats, end: Floats) -> Floats:
    """1 where the way from `first` to `second` crosses the segment to its right, −1 to its left, else 0."""

    def left_of(origin: Floats, towards: Floats, point: Floats) -> Floats:
        way, offset = towards - origin, point - origin
        return (way[..., 0] * offset[..., 1] > way[..., 1] * offset[..., 0]).astype(float)

    straddles = left_of(first, second, start) != left_of(first, second, end)
    return straddles * (left_of(start, end, first) - left_of(start, end, second))
