"""Incomplete Cholesky that changes only the diagonal: M = (D − L) D⁻¹ (D − Lᵀ), with L the edge weights.

With three neighbours a cell this is IC(0). It is the smoother because a near-right triangle ties pairs of
cells so strongly that Gauss-Seidel cannot reach the error between pairs, and the cycle then diverges.
"""

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.compiler import lean_kernel
from mgdd.solvers.lanes import aligned_zeros
from mgdd.solvers.multigrid import sweeps
from mgdd.solvers.multigrid.matrix import EdgeMatrix
from mgdd.solvers.multigrid.sweeps import EMPTY, FLOOR, OFFSET


class IncompleteCholesky:
    """Over a matrix's blocks, its loose rows and `borrowed` more. `seams` are those that end on loose rows.

    Ranks have their say between the two sweeps, so the forward one keeps the defect at ascending `taps`.
    """

    def __init__(self, matrix: EdgeMatrix, seams: Indices, borrowed: int, taps: Indices) -> None:
        layout, rows = matrix.layout, matrix.owned + borrowed
        self._matrix, self._taps, self._first_loose = matrix, taps.astype(np.uint32), layout.first_loose
        zero = max(rows, layout.size)  # a place past all rows
        self._space, inverse = aligned_zeros(zero + 1, np.float32), aligned_zeros(zero + 1, np.float32)
        self.work, self.inverse_pivots = self._space[:rows], inverse[:rows]
        self.seam_weights = np.zeros(len(seams), np.float32)  # for the owner to fill
        self.tapped = np.zeros(len(taps), np.float32)
        self._loose = seams, self.seam_weights, self.inverse_pivots, self.work
        if layout.blocks:
            across, bits = layout.border.across, layout.pattern.block_bits
            by_slot = (
                *sweeps.split_by_turn(across, layout.blocks, bits, zero),
                aligned_zeros(len(across), np.float32),
            )
            tap_starts = np.searchsorted(taps, np.arange(layout.blocks + 1) << bits).astype(np.uint64)
            self._factor = tuple(
                sweeps.Factor(*by_slot, inverse, self._space, self._taps, tap_starts, self.tapped)
            )

    def factorise(self) -> None:
        """From the diagonal in `work`. Rows where it is zero or infinite drop out, and are left at zero."""
        if self._first_loose:
            sweeps.factorise(self._matrix.operands, self._factor)
        if self._first_loose < len(self.work):
            _factorise(*self._loose, self._first_loose)

    def begin(self, b: Floats, x: Floats, from_zero: bool) -> None:
        """Take the defect of x on the own rows, and sweep it forward through the blocks."""
        matrix, owned = self._matrix, self._matrix.owned
        if self._first_loose:
            if not from_zero:
                matrix.layout.halo.exchange(x)
            sweeps.forward(matrix.operands, self._factor, b, x, from_zero)
            return
        if from_zero:
            np.add(b[:owned], np.float32(OFFSET), out=self.work[:owned])
        else:
            matrix.residual(b, x, self._space[: len(x)])
        self.tapped[:] = self.work[self._taps]

    def forward(self) -> None:
        """work = (I − L D⁻¹)⁻¹ defect, once the borrowed rows of `work` hold their defect."""
        if self._first_loose < len(self.work):
            _forward(*self._loose)

    def backward(self, x: Floats, damping: float, add: bool) -> None:
        """Set the own rows of x to damping · (D − Lᵀ)⁻¹ work, or add that."""
        if self._first_loose < len(self.work):
            _backward(*self._loose, x[: self._matrix.owned - self._first_loose], damping, add)
        if self._first_loose:
            sweeps.backward(self._matrix.operands, self._factor, x, damping, add)


@lean_kernel
def _factorise(seams: Indices, weights: Floats, inverse: Floats, diagonal: Floats, first: int) -> None:
    s = 0
    for row in range(first, len(inverse)):
        rest = diagonal[row]
        while s < len(seams) and seams[s, 1] == row:
            rest -= weights[s] * (weights[s] * inverse[seams[s, 0]])
            s += 1
        inverse[row] = 1 / max(rest, FLOOR * diagonal[row]) if diagonal[row] > EMPTY else 0


@lean_kernel
def _forward(seams: Indices, weights: Floats, inverse: Floats, work: Floats) -> None:
    for s in range(len(seams)):
        work[seams[s, 1]] += weights[s] * inverse[seams[s, 0]] * work[seams[s, 0]]


@lean_kernel
def _backward(
    seams: Indices, weights: Floats, inverse: Floats, work: Floats, x: Floats, damping: float, add: bool
) -> None:
    for k in range(len(seams) - 1, -1, -1):
        s = np.uint64(k)
        work[seams[s, 0]] += weights[s] * inverse[seams[s, 1]] * work[seams[s, 1]]
    for row in range(len(x)):
        x[row] = np.float32(damping) * inverse[row] * work[row] + (x[row] if add else np.float32(0))
