"""Graphs as lists of neighbours."""

import numpy as np

from mgdd.arrays import Indices
from mgdd.compiler import kernel


def adjacency(count: int, pairs: Indices) -> tuple[Indices, Indices, Indices]:
    """Row starts, neighbours, and the pair behind each entry, for (n, 2) pairs of numbers below `count`."""
    ends = np.ascontiguousarray(pairs, dtype=np.int64).ravel()
    starts = np.zeros(count + 1, dtype=np.int64)
    np.cumsum(np.bincount(ends, minlength=count), out=starts[1:])
    entries = _bucket(ends, starts.copy())
    return starts, ends[entries ^ 1], entries >> 1


def ascending_order(values: Indices) -> Indices:
    """A stable argsort of numbers below 2³¹. NumPy sorts several times as fast as it argsorts."""
    return np.sort(values.astype(np.int64) << 32 | np.arange(len(values))) & 0xFFFFFFFF


def row_entries(starts: Indices, rows: Indices) -> tuple[Indices, Indices]:
    """For every entry of some rows: its row's place in `rows`, and its own place among all entries."""
    counts = starts[rows + 1] - starts[rows]
    which = np.repeat(np.arange(len(rows)), counts)
    return which, np.arange(len(which)) + (starts[rows] - np.cumsum(counts) + counts)[which]


@kernel
def _bucket(ends: Indices, next_free: Indices) -> Indices:
    entries = np.empty(len(ends), np.int64)
    for k in range(len(ends)):
        entries[next_free[ends[k]]] = k
        next_free[ends[k]] += 1
    return entries
