"""The front door of the multigrid: conjugate gradients round a cycle, in the caller's numbering."""

import math

import numpy as np

from mgdd.arrays import Floats
from mgdd.solvers.interface import Outcome, Ranks
from mgdd.solvers.krylov.cg import ConjugateGradients
from mgdd.solvers.multigrid.arrangement import Arrangement
from mgdd.solvers.multigrid.graph import Coefficients, Graph
from mgdd.solvers.multigrid.hierarchy import Hierarchy, MultigridOptions
from mgdd.solvers.multigrid.matrix import EdgeMatrix
from mgdd.solvers.vectors import dot

_PATIENCE = 60  # iterations of W cycles


class MultigridSolver:
    def __init__(self, graph: Graph, options: MultigridOptions) -> None:
        self.options = options
        self.arrangement = Arrangement(graph)
        self.matrix = EdgeMatrix(self.arrangement.layout, np.float64)
        self._single = EdgeMatrix(self.arrangement.layout, np.float32)
        self.hierarchy = Hierarchy(self._single, options)
        self._method = ConjugateGradients(self.matrix, self._single)
        self._b, self._x = self.matrix.vector(), self.matrix.vector()
        self._residual = self._single.vector()
        self._cells = graph.patches * graph.pattern.cells

    def set_matrix(self, coefficients: Coefficients) -> None:
        self.arrangement.put_matrix(coefficients, self.matrix)
        self._single.copy_from(self.matrix)
        self.hierarchy.update(coefficients.ground, coefficients.ground_inside)

    def apply(self, residual: Floats) -> Floats:
        """One cycle, as the preconditioner of a matrix that is near this one. Best with ‖residual‖ near 1."""
        self.arrangement.put_cells(residual, self._residual)
        self.arrangement.take_cells(self.hierarchy.multigrid.apply(self._residual), self._x)
        return self._x

    def solve(self, b: Floats, x: Floats) -> Outcome:
        """Improve the own cells of x, which holds a first guess."""
        options, multigrid = self.options, self.hierarchy.multigrid
        scale = unit_scale(self.matrix.world, self._cells, b)
        self.arrangement.put_cells(b, self._b, 1 / scale)
        self.arrangement.put_cells(x, self._x, 1 / scale)
        multigrid.start_full = options.cycle in ("fmv", "fmw")
        outcome = self._iterate()
        self.arrangement.take_cells(self._x, x, scale)
        return outcome

    def _iterate(self) -> Outcome:
        multigrid, limit = self.hierarchy.multigrid, self.options.max_iterations
        problem = (self._b, self._x, multigrid, self.options.tolerance)
        twice = [level for level in multigrid.levels if level.visits > 1]
        first = self._method.solve(*problem, min(limit, _PATIENCE) if twice else limit)
        if first.converged or not twice or first.iterations >= limit:
            return first
        # A second visit diverges where the first overcorrects twofold. One visit is slower, but always safe.
        for level in twice:
            level.visits = 1
        if not first.residual < 1:
            self._x[:] = 0
        second = self._method.solve(*problem, limit - first.iterations)
        second.iterations += first.iterations
        return second


def unit_scale(world: Ranks, owned: int, b: Floats) -> float:
    """A power of two near ‖b‖. It brings the cycle into single precision's range, and rounds nothing."""
    return math.ldexp(1, math.frexp(math.sqrt(world.sum(dot(owned, b, b))[0]))[1])
