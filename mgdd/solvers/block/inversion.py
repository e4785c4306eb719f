"""Inverses of small dense blocks, with a test of singularity that does not depend on their units."""

import numpy as np

from mgdd.arrays import Floats, Mask
from mgdd.compiler import lean_kernel


def inverses(blocks: Floats) -> tuple[Floats, Mask]:
    """The inverse of each of (n, size, size) blocks, and whether it has one."""
    result, regular = np.array(blocks, dtype=np.float64, order="C"), np.zeros(len(blocks), np.bool_)
    _invert_all(result, workspace(blocks.shape[1]), regular)
    return result, regular


def workspace(size: int) -> Floats:
    return np.zeros((size, 3 * size))


@lean_kernel
def _invert_all(blocks: Floats, work: Floats, regular: Mask) -> None:
    for k in range(len(blocks)):
        regular[k] = invert(blocks, k, work)


@lean_kernel
def invert(blocks: Floats, k: int, work: Floats) -> bool:
    """Gauss-Jordan on block k in place, with scaled partial pivoting. False if it is singular.

    `work` holds the block, the inverse, and the sizes of the terms that made each entry of the block.
    A pivot is lost when it is only the rounding error of those terms.
    """
    size = len(work)
    for i in range(size):
        largest = 1e-300
        for j in range(size):
            largest = max(largest, abs(blocks[k, i, j]))
        for j in range(size):
            work[i, j], work[i, size + j] = blocks[k, i, j] / largest, (i == j) / largest
            work[i, 2 * size + j] = abs(work[i, j])
    for p in range(size):
        best, pivot = p, 0.0
        for i in range(p, size):
            if abs(work[i, p]) > max(abs(pivot), 4e-15 * work[i, 2 * size + p]):
                best, pivot = i, work[i, p]
        if pivot == 0:
            return False
        for j in range(3 * size):
            work[best, j], work[p, j] = work[p, j], work[best, j] / pivot  # in this order, as best may be p
        for i in range(size):
            multiple = work[i, p]
            if i != p:
                for j in range(2 * size):
                    work[i, j] -= multiple * work[p, j]
                for j in range(2 * size, 3 * size):
                    work[i, j] = abs(work[i, j]) + abs(multiple * work[p, j])
    for i in range(size):
        for j in range(size):
            blocks[k, i, j] = work[i, size + j]
    return True
