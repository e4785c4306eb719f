"""Incomplete Cholesky's kernels on a level of patches: one pass over memory each way."""

from typing import Any, NamedTuple

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.compiler import inline_kernel, lean_kernel
from mgdd.solvers.lanes import AHEAD, LANES, gather, if_greater, like, load, prefetch, store
from mgdd.solvers.multigrid.patches import Patches, Plain, block_defect, first_weight, put

FLOOR = 1e-6  # a pivot is at least this share of its diagonal; less is rounding error
EMPTY = 1e-35  # a diagonal below this belongs to an empty row
OFFSET = 1e-26  # keeps what decays along a sweep from becoming subnormal, which is slow


class Factor(NamedTuple):
    earlier: Indices  # by slot: the row beyond if an earlier block has it, else a place that holds zero
    later: Indices  # likewise
    shares: Floats  # by slot: the weight over the earlier row's pivot
    inverse: Floats  # of the pivots
    work: Floats
    taps: Indices  # ascending rows at which a forward sweep keeps the defect
    tap_starts: Indices
    tapped: Floats


def split_by_turn(across: Indices, blocks: int, bits: int, zero: int) -> tuple[Indices, Indices]:
    """`Factor.earlier` and `Factor.later`."""
    beyond, starts = across.reshape(blocks, -1), np.arange(blocks + 1, dtype=np.uint32)[:, None] << bits
    earlier, later = beyond < starts[:-1], (beyond >= starts[1:]) & (beyond < starts[-1])
    return np.where(earlier.ravel(), across, np.uint32(zero)), np.where(
        later.ravel(), across, np.uint32(zero)
    )


@lean_kernel
def factorise(patches: Plain, factor: Plain) -> None:
    """pivotⱼ = diagonalⱼ − Σᵢ weightᵢⱼ² / pivotᵢ over i < j, with the diagonal in `f.work`."""
    a, f = Patches(*patches), Factor(*factor)
    rest, cells = a.local, a.rows * a.rows
    for block in range(a.blocks):
        first, w = block * cells, first_weight(a, block)
        for c in range(cells):
            store(rest, c, load(f.work, first + c))
        for k in range(len(a.border)):
            c, slot = a.border[k], block * len(a.border) + k
            share = load(a.border_weights, slot) * gather(f.inverse, f.earlier, slot)
            store(f.shares, slot, share)
            store(rest, c, load(rest, c) - load(a.border_weights, slot) * share)
        for r in range(a.rows):
            taken = like(0.0, rest)
            for c in range(r * r, r * r + r):
                up, left, right = load(a.weights, w), load(a.weights, w + 1), load(a.weights, w + 2)
                hub = _invert(f, first + c, load(rest, c) - up * (up * load(f.inverse, first + c - r)))
                _invert(f, first + c + r, load(rest, c + r) - taken - left * (left * hub))
                taken, w = right * (right * hub), w + 3 * a.step
            _invert(f, first + r * r + 2 * r, load(rest, r * r + 2 * r) - taken)


@inline_kernel
def _invert(f: Factor, i: int, pivot: Any) -> Any:
    diagonal = load(f.work, i)
    inverse = if_greater(
        diagonal, EMPTY, 1.0 / if_greater(pivot, FLOOR * diagonal, pivot, FLOOR * diagonal), 0.0
    )
    store(f.inverse, i, inverse)
    return inverse


@lean_kernel
def forward(patches: Plain, factor: Plain, b: Floats, x: Floats, from_zero: bool) -> None:
    """f.work = (I − L D⁻¹)⁻¹ (b − A x)."""
    a, f = Patches(*patches), Factor(*factor)
    defect, inverse, work, cells = a.local, f.inverse, f.work, a.rows * a.rows
    for block in range(a.blocks):
        first, w, offset = block * cells, first_weight(a, block), np.uint64(block * cells * LANES)
        if from_zero:
            for c in range(cells):
                store(defect, c, load(b, first + c) + OFFSET)
        else:
            block_defect(a, block, 1.0, b, x)
        for t in range(f.tap_starts[block], f.tap_starts[block + 1]):
            f.tapped[t] = defect[f.taps[t] - offset]
        for k in range(len(a.border)):
            c, slot = a.border[k], block * len(a.border) + k
            store(defect, c, load(defect, c) + load(f.shares, slot) * gather(work, f.earlier, slot))

        for r in range(a.rows):
            passed = like(0.0, work)
            for c in range(r * r, r * r + r):
                i = first + c
                prefetch(inverse, i + c - r * r + AHEAD)
                prefetch(work, i + c - r * r + AHEAD)
                hub = load(defect, c) + load(a.weights, w) * load(inverse, i - r) * load(work, i - r)
                store(work, i, hub)
                hub = hub * load(inverse, i)
                store(work, i + r, load(defect, c + r) + passed + load(a.weights, w + 1) * hub)
                passed, w = load(a.weights, w + 2) * hub, w + 3 * a.step
            store(work, first + r * r + 2 * r, load(defect, r * r + 2 * r) + passed)


@lean_kernel
def backward(patches: Plain, factor: Plain, x: Floats, damping: float, add: bool) -> None:
    """Set x to damping · (D − Lᵀ)⁻¹ f.work, or add that. Only rim cells keep the solution, in `f.work`."""
    a, f = Patches(*patches), Factor(*factor)
    inverse, z, cells = f.inverse, f.work, a.rows * a.rows
    for block in range(a.blocks - 1, -1, -1):
        first, w = block * cells, first_weight(a, block + 1) - 3
        for k in range(len(a.border)):
            i, slot = first + a.border[k], block * len(a.border) + k
            store(z, i, load(z, i) + load(a.border_weights, slot) * gather(z, f.later, slot))
        for i in range(first + cells - a.rows, first + cells):
            store(z, i, load(inverse, i) * load(z, i))
            put(x, i, damping * load(z, i), add)
        for r in range(a.rows - 1, 0, -1):
            right = load(z, first + r * r + 2 * r)
            for i in range(first + r * r + r - 1, first + r * r - 1, -1):
                ahead = 2 * i - first - r * r - AHEAD
                prefetch(z, ahead)
                prefetch(inverse, ahead)
                prefetch(x, ahead)
                left = load(z, i + r)
                hub = load(z, i) + load(a.weights, w + 1) * left + load(a.weights, w + 2) * right
                hub = hub * load(inverse, i)
                above = load(inverse, i - r) * (load(z, i - r) + load(a.weights, w) * hub)
                store(z, i - r, above)
                put(x, i, damping * hub, add)
                put(x, i - r, damping * above, add)
                right, w = left, w - 3 * a.step
