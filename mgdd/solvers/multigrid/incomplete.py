"""Incomplete Cholesky that changes only the diagonal: M = (D − L) D⁻¹ (D − Lᵀ), with L the edge weights.

With three neighbours a cell this is IC(0). It is the smoother because a near-right triangle ties pairs of
cells so strongly that Gauss-Seidel cannot reach the error between pairs, and the cycle then diverges.
"""

from typing import Any

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.compiler import inline_kernel, lean_kernel
from mgdd.solvers.lanes import LANES, aligned_zeros, if_greater, load, store
from mgdd.solvers.multigrid.matrix import EdgeMatrix

_FLOOR = 1e-6  # a pivot is at least this share of its diagonal; less is rounding error
_EMPTY = 1e-35  # a diagonal below this belongs to an empty row


class IncompleteCholesky:
    """Over a matrix's patterns and any `seams`, in sweep order, among `rows` rows."""

    def __init__(self, matrix: EdgeMatrix, seams: Indices, rows: int) -> None:
        layout = matrix.layout
        self.matrix = matrix
        self.seam_weights = np.zeros(len(seams), np.float32)  # for the owner to fill
        self.inverse_pivots = aligned_zeros(rows, np.float32)
        self._operands = (
            layout.pattern.cells,
            layout.pattern.edges,
            matrix.weights,
            layout.block_starts(seams[:, 1]),
            seams,
            self.seam_weights,
            self.inverse_pivots,
        )

    def factorise(self, diagonal: Floats) -> None:
        """Rows whose diagonal is zero or infinite drop out: solves leave them at zero."""
        _factorise(*self._operands, diagonal)

    def forward(self, defect: Floats, work: Floats) -> None:
        """work = (I − L D⁻¹)⁻¹ defect. The two may be one array; rows past the own are read from `work`."""
        _forward(*self._operands, defect[: self.matrix.owned], work)

    def backward(self, work: Floats, x: Floats, damping: float, add: bool) -> None:
        """Set or add damping · (D − Lᵀ)⁻¹ work to the own rows of x. Spoils `work`."""
        _backward(*self._operands, work, x[: self.matrix.owned], damping, add)


@lean_kernel
def _factorise(
    cells: int,
    edges: Indices,
    weights: Floats,
    starts: Indices,
    seams: Indices,
    seam_weights: Floats,
    inverse: Floats,
    diagonal: Floats,
) -> None:
    """pivotⱼ = diagonalⱼ − Σᵢ weightᵢⱼ² / pivotᵢ over i < j. `inverse` holds pivots until they are done."""
    blocks = len(starts) - 1
    for block in range(blocks):
        first = block * cells
        for i in range(first, first + cells):
            store(inverse, i, load(diagonal, i))
        for e in range(starts[block], starts[block + 1]):
            inverse[seams[e, 1]] -= seam_weights[e] * (seam_weights[e] * inverse[seams[e, 0]])
        for e in range(len(edges)):
            i, j = first + edges[e, 0], first + edges[e, 1]
            weight = load(weights, block * len(edges) + e)
            store(inverse, j, load(inverse, j) - weight * (weight * _invert(inverse, diagonal, i)))
        for i in range(first, first + cells):
            store(inverse, i, _invert(inverse, diagonal, i))

    e = starts[blocks]
    for row in range(blocks * cells * LANES, len(inverse)):
        rest = diagonal[row]
        while e < len(seams) and seams[e, 1] == row:
            rest -= seam_weights[e] * (seam_weights[e] * inverse[seams[e, 0]])
            e += 1
        inverse[row] = 1 / max(rest, _FLOOR * diagonal[row]) if diagonal[row] > _EMPTY else 0


@inline_kernel
def _invert(pivots: Floats, diagonal: Floats, i: int) -> Any:
    pivot, least = load(pivots, i), _FLOOR * load(diagonal, i)
    return if_greater(load(diagonal, i), _EMPTY, 1.0 / if_greater(pivot, least, pivot, least), 0.0)


@lean_kernel
def _forward(
    cells: int,
    edges: Indices,
    weights: Floats,
    starts: Indices,
    seams: Indices,
    seam_weights: Floats,
    inverse: Floats,
    defect: Floats,
    work: Floats,
) -> None:
    for block in range(len(starts)):
        last = block == len(starts) - 1  # the rows after the blocks, which have only seams
        if last:
            for row in range(np.uint64(block * cells * LANES), np.uint64(len(defect))):
                work[row] = defect[row]
        else:
            for i in range(block * cells, (block + 1) * cells):
                store(work, i, load(defect, i))
        for s in range(np.uint64(starts[block]), np.uint64(len(seams) if last else starts[block + 1])):
            work[seams[s, 1]] += seam_weights[s] * inverse[seams[s, 0]] * work[seams[s, 0]]
        for e in range(0 if last else len(edges)):
            i, j = block * cells + edges[e, 0], block * cells + edges[e, 1]
            store(
                work,
                j,
                load(work, j) + load(weights, block * len(edges) + e) * load(inverse, i) * load(work, i),
            )


@lean_kernel
def _backward(
    cells: int,
    edges: Indices,
    weights: Floats,
    starts: Indices,
    seams: Indices,
    seam_weights: Floats,
    inverse: Floats,
    work: Floats,
    x: Floats,
    damping: float,
    add: bool,
) -> None:
    blocks = len(starts) - 1
    for block in range(blocks, -1, -1):
        first, last = block * cells, block == blocks
        for e in range(-1 if last else len(edges) - 1, -1, -1):
            i, j = first + edges[e, 0], first + edges[e, 1]
            store(
                work,
                i,
                load(work, i) + load(weights, block * len(edges) + e) * load(inverse, j) * load(work, j),
            )
        for k in range((len(seams) if last else starts[block + 1]) - 1, starts[block] - 1, -1):
            s = np.uint64(k)
            work[seams[s, 0]] += seam_weights[s] * inverse[seams[s, 1]] * work[seams[s, 1]]
        for i in range(first, first if last else first + cells):
            change = damping * load(inverse, i) * load(work, i)
            store(x, i, load(x, i) + change if add else change)
    for row in range(np.uint64(blocks * cells * LANES), np.uint64(len(x))):
        x[row] = np.float32(damping) * inverse[row] * work[row] + (x[row] if add else np.float32(0))
