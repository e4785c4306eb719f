"""Graphs as lists of neighbours, and other ways to sort numbers into bins."""

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.compiler import lean_kernel


def adjacency(count: int, pairs: Indices) -> tuple[Indices, Indices, Indices]:
    """Row starts, neighbours, and the pair behind each entry, for (n, 2) pairs of numbers below `count`."""
    ends = np.ascontiguousarray(pairs, dtype=np.uint32).ravel()
    entries, starts = grouped(ends, count)
    neighbours = np.empty_like(ends)
    _other_ends(ends, entries, neighbours)
    return starts.view(np.int32), neighbours.view(np.int32), entries.view(np.int32)


def row_entries(starts: Indices, rows: Indices) -> tuple[Indices, Indices]:
    """For every entry of some rows: its row's place in `rows`, and its own place among all entries."""
    counts = starts[rows + 1] - starts[rows]
    which = np.repeat(np.arange(len(rows)), counts)
    return which, np.arange(len(which)) + (starts[rows] - np.cumsum(counts) + counts)[which]


def grouped(keys: Indices, groups: int) -> tuple[Indices, Indices]:
    """A stable counting sort of keys below `groups`: their order, and where each group starts in it."""
    order, starts = np.empty(len(keys), np.uint32), np.zeros(groups + 2, np.uint32)
    _count_and_place(keys, order, starts)
    return order, starts[:-1]


@lean_kernel
def _count_and_place(keys: Indices, order: Indices, starts: Indices) -> None:
    for k in range(len(keys)):
        starts[keys[k] + 2] += 1
    for group in range(2, len(starts)):
        starts[group] += starts[group - 1]
    for k in range(len(keys)):
        order[starts[keys[k] + 1]] = k
        starts[keys[k] + 1] += 1


@lean_kernel
def sum_into(targets: Indices, values: Floats, out: Floats) -> None:
    """out[t] = the sum of the values whose target is t. Targets beyond `out` are dropped."""
    for t in range(len(out)):
        out[t] = 0
    for k in range(len(targets)):
        if targets[k] < len(out):
            out[targets[k]] += values[k]


@lean_kernel
def _other_ends(ends: Indices, entries: Indices, neighbours: Indices) -> None:
    """Also turns each entry from an end into its pair."""
    for k in range(len(ends)):
        neighbours[k] = ends[entries[k] ^ 1]
        entries[k] >>= 1
