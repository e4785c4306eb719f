"""A binary heap for kernels, in two arrays that the caller owns. The smallest key is at place 0."""

from typing import Any

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.compiler import lean_kernel

EMPTY: Any = np.int64(0)  # the size to start from; with a plain 0, Numba would compile `push` once more


@lean_kernel
def push(keys: Floats, items: Indices, size: int, key: float, item: int) -> int:
    """Returns the new size."""
    at = size
    while at > 0 and keys[(at - 1) >> 1] > key:
        parent = (at - 1) >> 1
        keys[at], items[at] = keys[parent], items[parent]
        at = parent
    keys[at], items[at] = key, item
    return size + 1


@lean_kernel
def pop(keys: Floats, items: Indices, size: int) -> int:
    """Removes the smallest, and returns the new size."""
    size -= 1
    at, child = 0, 1
    while child < size:
        if child + 1 < size and keys[child + 1] < keys[child]:
            child += 1
        if keys[child] >= keys[size]:
            break
        keys[at], items[at] = keys[child], items[child]
        at, child = child, 2 * child + 1
    keys[at], items[at] = keys[size], items[size]
    return size
