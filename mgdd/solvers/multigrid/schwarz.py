"""Additive Schwarz with overlap, as a smoother.

Each rank applies incomplete Cholesky to its own rows and some layers of its neighbours', all at the
same time. Within a cycle it keeps the answer on its own rows only (Cai and Sarkis's restricted form),
since adding the overlaps would overshoot there. Without a cycle they are added, which keeps the
symmetry that hundreds of iterations of conjugate gradients need.
"""

import numpy as np

from mgdd.arrays import Floats
from mgdd.solvers.lanes import aligned_zeros
from mgdd.solvers.multigrid.incomplete import IncompleteCholesky
from mgdd.solvers.multigrid.matrix import EdgeMatrix
from mgdd.solvers.multigrid.overlap import Overlap


class SchwarzSmoother:
    def __init__(self, matrix: EdgeMatrix, layers: int, restricted: bool) -> None:
        self._matrix, self._restricted = matrix, restricted
        self._overlap = Overlap(matrix.layout, layers)
        rows = matrix.owned + self._overlap.size
        self._factor = IncompleteCholesky(matrix, self._overlap.seams, rows)
        space = aligned_zeros(max(rows, matrix.layout.size), np.float32)
        self._work, self.scratch = space[:rows], space[: matrix.layout.size]

    def update(self) -> None:
        self._factor.seam_weights[:] = self._overlap.seam_weights(self._matrix)
        self._matrix.diagonal(self._work)
        self._overlap.borrow(self._work, self._work)
        self._factor.factorise(self._work)

    def solve(self, defect: Floats, x: Floats, damping: float, add: bool) -> None:
        self._overlap.borrow(defect, self._work)
        self._factor.forward(defect, self._work)
        self._factor.backward(self._work, x, damping, add)
        if self._overlap.rows and not self._restricted:
            borrowed = slice(self._matrix.owned, None)
            self._overlap.rows.add_back(
                damping * self._factor.inverse_pivots[borrowed] * self._work[borrowed], x
            )
