"""Additive Schwarz with overlap, as a smoother.

Each rank applies incomplete Cholesky to its own rows and some layers of its neighbours', all at the
same time. Within a cycle it keeps the answer on its own rows only (Cai and Sarkis's restricted form),
since adding the overlaps would overshoot there. Without a cycle they are added, which keeps the
symmetry that hundreds of iterations of conjugate gradients need.
"""

import numpy as np

from mgdd.arrays import Floats
from mgdd.solvers.multigrid.incomplete import IncompleteCholesky
from mgdd.solvers.multigrid.matrix import EdgeMatrix
from mgdd.solvers.multigrid.overlap import Overlap


class SchwarzSmoother:
    def __init__(self, matrix: EdgeMatrix, layers: int, restricted: bool) -> None:
        self._matrix, self._restricted = matrix, restricted
        overlap = self._overlap = Overlap(matrix.layout, layers)
        self._halo = overlap.rows if matrix.world.size > 1 else None
        taps, self._sent_taps = np.unique(
            self._halo.sent if self._halo else np.zeros(0, int), return_inverse=True
        )
        self._factor = IncompleteCholesky(matrix, overlap.seams, overlap.size, taps)
        self._borrowed = self._factor.work[matrix.owned :]

    def update(self) -> None:
        factor = self._factor
        factor.seam_weights[:] = self._overlap.seam_weights(self._matrix)
        self._matrix.diagonal(factor.work)
        if self._halo:
            self._halo.copy(factor.work, self._borrowed)
        factor.factorise()

    def smooth(self, b: Floats, x: Floats, damping: float, from_zero: bool) -> None:
        factor, halo = self._factor, self._halo
        factor.begin(b, x, from_zero)
        if halo:
            self._borrowed[:] = halo.fetch(factor.tapped[self._sent_taps])
        factor.forward()
        factor.backward(x, damping, add=not from_zero)
        if halo and not self._restricted:
            halo.add_back(damping * factor.inverse_pivots[self._matrix.owned :] * self._borrowed, x)
