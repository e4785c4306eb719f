"""The coarsest level, which couples all subdomains: every rank gathers it and solves it exactly.

The matrix changes at each step of a flow but its structure does not, so the ordering and the fill are
found once. Pivots are sums of what is left of a row (Grassmann, Taksar and Heyman 1985), never differences:
a singular part, such as a dry or insulated one, gives a pivot of exactly zero, and is then held at zero.
"""

import numpy as np
import pymetis

from mgdd.arrays import Floats, Indices
from mgdd.compiler import lean_kernel
from mgdd.parallel.halo import rank_and_index
from mgdd.solvers.multigrid.matrix import EdgeMatrix
from mgdd.solvers.sparsity import adjacency


class DirectSolver:
    """For a matrix that has only seams."""

    def __init__(self, matrix: EdgeMatrix) -> None:
        layout, world = matrix.layout, matrix.world
        self._matrix = matrix
        self._row_counts = world.gather_all(layout.owned)
        offsets = np.concatenate([[0], np.cumsum(self._row_counts)])
        rank, index = rank_and_index(layout.addresses(layout.seams.astype(np.int64).ravel()))
        pairs = (offsets[rank] + index).reshape(-1, 2)
        self._told = pairs[:, 0] < pairs[:, 1]  # a seam between two ranks is told by the lower
        parts = world.gather_all(pairs[self._told])
        self._edge_counts = [len(part) for part in parts]

        rows, pairs = int(offsets[-1]), np.vstack(parts)
        self._place = _dissect(rows, pairs)
        self._own_places = self._place[offsets[world.rank] : offsets[world.rank + 1]]
        ordered = np.sort(self._place[pairs], axis=1)
        self._starts, self._below = _fill(*adjacency(rows, ordered)[:2])
        column = np.repeat(np.arange(rows), np.diff(self._starts))
        self._entry = np.searchsorted(column * rows + self._below, ordered[:, 0] * rows + ordered[:, 1])
        self._factor, self._inverse_pivots = np.zeros(len(self._below)), np.zeros(rows)
        self._gathered, self._work = np.zeros(rows, np.float32), np.zeros(rows)

    def update(self) -> None:
        matrix = self._matrix
        weights = np.empty(len(self._entry), np.float32)
        matrix.world.concatenate(matrix.seam_weights[self._told], self._edge_counts, weights)
        self._factor[:] = 0
        self._factor[self._entry] = weights
        excess = matrix.mass.copy()
        np.add.at(excess, matrix.layout.grounded, matrix.ground)
        self._gather(excess)
        _eliminate(self._starts, self._below, self._factor, self._work, self._inverse_pivots)

    def solve(self, b: Floats, x: Floats) -> None:
        self._gather(b[: self._matrix.owned])
        _substitute(self._starts, self._below, self._factor, self._inverse_pivots, self._work)
        x[: self._matrix.owned] = self._work[self._own_places]

    def _gather(self, own: Floats) -> None:
        self._matrix.world.concatenate(own, self._row_counts, self._gathered)
        self._work[self._place] = self._gathered


def _dissect(rows: int, pairs: Indices) -> Indices:
    """Each row's place in an order that keeps the fill low."""
    if len(pairs) < 32:
        return np.arange(rows)
    starts, neighbours, _ = adjacency(rows, pairs)
    return np.array(pymetis.nested_dissection(pymetis.CSRAdjacency(starts, neighbours))[1], dtype=np.int64)


def _fill(starts: Indices, neighbours: Indices) -> tuple[Indices, Indices]:
    """The factor's structure by column, from two walks up the elimination tree: to count, and to write."""
    rows = len(starts) - 1
    parent, counts = np.full(rows, -1), np.zeros(rows, np.int64)
    _walk(starts, neighbours, parent, np.full(rows, -1), counts, np.empty(0, np.uint32))
    column_starts = np.append(0, np.cumsum(counts))
    below = np.empty(column_starts[-1], np.uint32)
    _walk(starts, neighbours, parent, np.full(rows, -1), column_starts[:-1].copy(), below)
    return column_starts, below


@lean_kernel
def _walk(
    starts: Indices,
    neighbours: Indices,
    parent: Indices,
    visited: Indices,
    next_free: Indices,
    below: Indices,
) -> None:
    for row in range(len(parent)):
        for k in range(starts[row], starts[row + 1]):
            column = neighbours[k]
            while column < row and visited[column] != row:
                if len(below):
                    below[next_free[column]] = row
                visited[column] = row
                next_free[column] += 1
                if parent[column] < 0:
                    parent[column] = row
                column = parent[column]


@lean_kernel
def _eliminate(starts: Indices, below: Indices, factor: Floats, excess: Floats, inverse: Floats) -> None:
    """Eliminating a row joins each two of its neighbours, and shares its excess among them."""
    for column in range(len(inverse)):
        first, end = starts[column], starts[column + 1]
        pivot = excess[column]
        for k in range(first, end):
            pivot += factor[k]
        inverse[column] = 1 / pivot if pivot > 1e-35 else 0.0
        for k in range(first, end):
            share = factor[k] * inverse[column]
            excess[below[k]] += share * excess[column]
            entry = np.uint64(starts[below[k]])
            for other in range(np.uint64(k + 1), np.uint64(end)):
                while below[entry] != below[other]:
                    entry += np.uint64(1)
                factor[entry] += share * factor[other]


@lean_kernel
def _substitute(starts: Indices, below: Indices, factor: Floats, inverse: Floats, x: Floats) -> None:
    for column in range(len(x)):
        value = x[column] * inverse[column]
        for k in range(np.uint64(starts[column]), np.uint64(starts[column + 1])):
            x[below[k]] += factor[k] * value
    for column in range(len(x) - 1, -1, -1):
        value = x[column]
        for k in range(np.uint64(starts[column]), np.uint64(starts[column + 1])):
            value += factor[k] * x[below[k]]
        x[column] = value * inverse[column]
