"""The level's system when a step is about as short as the waves need, as behind a dam break.

Storage then rules the matrix, so its diagonal preconditions it well and no coarse level helps. What pays is
to leave out the dry cells, which the multigrid's fixed structure cannot.

A front with little friction magnifies rounding, so this gives the same bits on any number of ranks.
"""

from typing import Any

import numpy as np

from mgdd.arrays import Floats, Indices, Mask
from mgdd.compiler import lean_kernel
from mgdd.mesh.subdomain import Subdomain
from mgdd.models.water.grid import Grid
from mgdd.parallel.rounded import RoundedSums
from mgdd.solvers.interface import Outcome
from mgdd.solvers.krylov.cg import ConjugateGradients


class WetSystem:
    """An operator and its preconditioner on the coupled cells alone, packed at the front of each vector."""

    def __init__(self, sub: Subdomain, grid: Grid) -> None:
        self._sub, self._grid, self.world, self.owned = sub, grid, RoundedSums(sub.world), 0
        # After the own rows come the ghosts, and then a zero that stands for every cell left out.
        self._row_of = np.minimum(np.arange(sub.size + len(sub.shore)), sub.size).astype(np.uint32)
        self._cells, self._columns = np.zeros(sub.owned, np.uint32), np.zeros((sub.owned, 3), np.uint32)
        self._weights, self._mass = np.zeros((sub.owned, 3)), np.zeros(sub.owned)
        self._inverse, self._z, self._b, self._x = (self.vector() for _ in range(4))
        self._method = ConjugateGradients(self)

    def solve(
        self,
        coupled: Mask,
        weights: Floats,
        mass: Floats,
        load: Floats,
        rise: Floats,
        tolerance: float,
        limit: int,
    ) -> Outcome:
        rows = (self._cells, self._row_of, self._columns, self._weights, self._mass, self._inverse)
        given = (self._grid, coupled, weights, mass, load, rise, self._sub.size)
        self.owned = _pack(*given, *rows, self._b, self._x)
        outcome = self._method.solve(self._b, self._x, self, tolerance, limit)
        rise[self._cells[: self.owned]] = self._x[: self.owned]
        return outcome

    def vector(self, dtype: Any = np.float64) -> Floats:
        return np.zeros(self._sub.size + 1, dtype)

    def multiply(self, x: Floats, out: Floats) -> None:
        if self._sub.world.size > 1:
            x[self._sub.owned : -1] = self._sub.halo.fetch(x[self._row_of[self._sub.halo.sent]])
        _product(self.owned, self._columns, self._weights, self._mass, x, out)

    def residual(self, b: Floats, x: Floats, out: Floats) -> None:
        self.multiply(x, out)
        np.subtract(b[: self.owned], out[: self.owned], out=out[: self.owned])

    def apply(self, residual: Floats) -> Floats:
        np.multiply(residual[: self.owned], self._inverse[: self.owned], out=self._z[: self.owned])
        return self._z


@lean_kernel
def _pack(
    grid: Grid,
    coupled: Mask,
    weights: Floats,
    mass: Floats,
    load: Floats,
    rise: Floats,
    nowhere: int,
    cells: Indices,
    row_of: Indices,
    columns: Indices,
    row_weights: Floats,
    row_mass: Floats,
    inverse: Floats,
    b: Floats,
    x: Floats,
) -> int:
    count = 0
    for c in range(len(coupled)):
        cells[count], row_of[c] = c, count if coupled[c] else nowhere
        count += coupled[c]
    for row in range(count):
        c = cells[row]
        diagonal = row_mass[row] = mass[c]
        for side in range(3):
            e = grid.sides[c, side]
            columns[row, side] = row_of[grid.ends[e, 0] + grid.ends[e, 1] - c]
            row_weights[row, side] = weights[e]
            diagonal += weights[e]
        inverse[row], b[row], x[row] = 1 / diagonal, load[c], rise[c]
    return count


@lean_kernel
def _product(rows: int, columns: Indices, weights: Floats, mass: Floats, x: Floats, out: Floats) -> None:
    for row in range(rows):
        total = mass[row] * x[row]
        for side in range(3):
            total += weights[row, side] * (x[row] - x[columns[row, side]])
        out[row] = total
