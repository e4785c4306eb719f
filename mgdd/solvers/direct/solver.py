"""Direct solves on the root, by SuperLU or dense elimination, for a matrix on any number of ranks."""

import math
from typing import Any

import numpy as np
import scipy.sparse as sp

from mgdd.arrays import Floats
from mgdd.solvers.csr import CsrMatrix
from mgdd.solvers.decomposition.sharing import global_rows, together
from mgdd.solvers.direct.elimination import Elimination, check_size
from mgdd.solvers.direct.sparse_lu import SparseLu
from mgdd.solvers.interface import Outcome
from mgdd.solvers.settings import Pivoting
from mgdd.solvers.vectors import dot

_REFINEMENTS = 10


class DirectSolver:
    """SuperLU with iterative refinement; or, given `pivot`, one unrefined pass of elimination."""

    def __init__(self, matrix: CsrMatrix, pivot: Pivoting | None) -> None:
        self._matrix, self._dense, world = matrix, pivot is not None, matrix.world
        self._counts = world.gather_all(matrix.owned)
        if pivot:
            check_size(sum(self._counts))
        parts = [global_rows(matrix)[0]]
        if world.size > 1:
            parts = world.deliver(parts + [None] * (world.size - 1))

        def factorise() -> Any:
            if world.is_root:
                whole = sp.vstack(parts, "csr")
                return Elimination(whole, pivot) if pivot else SparseLu(whole)
            return None

        self._factors = together(world, factorise)
        self.entries: int = self._factors.entries if world.is_root else 0

    def solve(self, b: Floats, x: Floats, tolerance: float, max_iterations: int) -> Outcome:
        matrix, n, r = self._matrix, self._matrix.owned, self._matrix.vector()
        outcome = Outcome(False, 0, math.inf)
        b_norm = math.sqrt(matrix.world.sum(dot(n, b, b))[0]) or 1.0
        matrix.residual(b, x, r)
        for _ in range(1 if self._dense else min(max_iterations, _REFINEMENTS)):
            x[:n] += self._apply(r[:n])
            matrix.residual(b, x, r)
            previous = outcome.residual
            outcome.residual = math.sqrt(matrix.world.sum(dot(n, r, r))[0]) / b_norm
            outcome.iterations += 1
            outcome.history.append(outcome.residual)
            outcome.converged = outcome.residual <= tolerance
            if outcome.converged or not outcome.residual < previous / 2:
                break
        if not outcome.converged:
            cause = "a pivot was too small, or " if self._dense else ""
            outcome.reason = f"{cause}the matrix is singular or too ill-conditioned for this tolerance"
        return outcome

    def _apply(self, r: Floats) -> Floats:
        world = self._matrix.world
        if world.size == 1:
            return self._factors.apply(r)
        whole, parts = world.gather_array(r, self._counts), [r[:0]] * world.size
        if world.is_root:
            parts = np.split(self._factors.apply(whole), np.cumsum(self._counts)[:-1])
        return world.deliver(parts)[0]
