"""Graphs as lists of neighbours, and other ways to sort numbers into bins."""

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.compiler import kernel, lean_kernel


def adjacency(count: int, pairs: Indices) -> tuple[Indices, Indices, Indices]:
    """Row starts, neighbours, and the pair behind each entry, for (n, 2) pairs of numbers below `count`."""
    return _adjacency(count, np.ascontiguousarray(pairs, dtype=np.uint32).ravel())


def row_entries(starts: Indices, rows: Indices) -> tuple[Indices, Indices]:
    """For every entry of some rows: its row's place in `rows`, and its own place among all entries."""
    counts = starts[rows + 1] - starts[rows]
    which = np.repeat(np.arange(len(rows)), counts)
    return which, np.arange(len(which)) + (starts[rows] - np.cumsum(counts) + counts)[which]


@kernel
def grouped(keys: Indices, groups: int) -> tuple[Indices, Indices]:
    """A stable counting sort of keys below `groups`: their order, and where each group starts in it."""
    starts = np.zeros(groups + 2, np.uint32)
    for key in keys:
        starts[key + 2] += 1
    for group in range(groups):
        starts[group + 2] += starts[group + 1]
    order = np.empty(len(keys), np.uint32)
    for k in range(len(keys)):
        order[starts[keys[k] + 1]] = k
        starts[keys[k] + 1] += 1
    return order, starts[:-1]


@lean_kernel
def sum_into(targets: Indices, values: Floats, out: Floats) -> None:
    """out[t] = the sum of the values whose target is t. Targets beyond `out` are dropped."""
    for t in range(len(out)):
        out[t] = 0
    for k in range(len(targets)):
        if targets[k] < len(out):
            out[targets[k]] += values[k]


@lean_kernel
def take_into(sources: Indices, values: Floats, out: Floats) -> None:
    for k in range(len(sources)):
        out[k] = values[sources[k]]


@kernel
def _adjacency(count: int, ends: Indices) -> tuple[Indices, Indices, Indices]:
    entries, starts = grouped(ends, count)
    neighbours = np.empty(len(ends), np.int32)
    for k in range(len(ends)):
        neighbours[k] = ends[entries[k] ^ 1]
        entries[k] >>= 1
    return starts.view(np.int32), neighbours, entries.view(np.int32)
