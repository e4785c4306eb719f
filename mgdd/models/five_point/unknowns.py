"""The nodes that no boundary fixes, numbered for the solvers that take a graph or a matrix."""

import numpy as np

from mgdd.arrays import Floats, Mask
from mgdd.case.sections import Solver
from mgdd.mesh.grid import Strip
from mgdd.models.five_point.stencil import Stencil, neighbours
from mgdd.models.system import GraphSystem, SolverRecord
from mgdd.parallel.halo import Halo
from mgdd.solvers.csr import CsrMatrix
from mgdd.solvers.multigrid.graph import SINGLE, Coefficients, Graph

_FIXED, _OUTSIDE = -1, -2


class Unknowns:
    def __init__(self, strip: Strip, free: Mask, settings: Solver, record: SolverRecord) -> None:
        self._free, count = free, int(free.sum())
        numbers = np.where(free, np.cumsum(free) - 1, _FIXED).astype(np.int32)
        frame = strip.framed(numbers, _OUTSIDE)
        rims = frame[[0, -1]]
        addresses = strip.halo.renumber(np.maximum(numbers[strip.halo.sent], 0))
        halo = Halo(strip.world, addresses[rims[rims != _OUTSIDE] >= 0])
        rims[rims >= 0] = count + np.arange(halo.size)
        frame[[0, -1]] = rims

        self._beside = np.array([view.ravel()[free] for view in neighbours(frame)])  # (4, unknowns)
        self._edges = self._beside > np.arange(count)  # each once, as ghosts come last
        self._links = self._beside == _FIXED
        seams = np.column_stack([np.nonzero(self._edges)[1], self._beside[self._edges]])
        graph = Graph(SINGLE, count, seams, np.nonzero(self._links)[1], halo)
        self._system = GraphSystem(graph, settings, record)

    def set_matrix(self, stencil: Stencil, mass: Floats, peclet: float) -> None:
        conduction, mass = self._of_free(stencil.conduction), mass[self._free]
        ground = conduction[self._links]
        # A fixed node is a whole spacing away, of which half lies in the cell.
        coefficients = Coefficients(conduction[self._edges], mass, ground, np.full(len(ground), 0.5))
        matrix = self._matrix(self._of_free(stencil.couplings), mass) if peclet else None
        self._system.set_matrix(coefficients, matrix, peclet, stencil.peclet > 2)

    def solve(self, b: Floats, x: Floats, t: float | None) -> None:
        guess = x[self._free]
        self._system.solve(b[self._free], guess, t)
        x[self._free] = guess

    def _of_free(self, per_side: Floats) -> Floats:
        return per_side.reshape(4, -1).compress(self._free, axis=1)

    def _matrix(self, couplings: Floats, mass: Floats) -> CsrMatrix:
        from scipy import sparse

        halo, count = self._system.graph.halo, len(mass)
        order = [2, 0, 4, 1, 3]  # by column
        columns = np.vstack([self._beside, np.arange(count, dtype=np.int32)])[order].T
        values = np.vstack([-couplings, mass + couplings.sum(axis=0)])[order].T
        kept = columns >= 0
        starts = np.append(0, np.cumsum(kept.sum(axis=1))).astype(np.int32)
        return CsrMatrix(
            sparse.csr_array((values[kept], columns[kept], starts), (count, count + halo.size)), halo
        )
