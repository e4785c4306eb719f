"""Row swaps that put large entries on the diagonal (Duff and Koster 2001).

The order chosen makes the product of the diagonal largest, so it does not depend on how rows or columns
are scaled. That is an assignment problem with costs −log|a|, solved by shortest augmenting paths.
"""

from typing import Any

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.compiler import lean_kernel
from mgdd.solvers.interface import Singular
from mgdd.solvers.matrices.heap import EMPTY, pop, push
from mgdd.solvers.matrices.scaling import row_maxima


def strong_diagonal_order(matrix: Any) -> Indices:
    """`matrix[order]` has the strongest diagonal. Rows stay in place unless moving them gains something."""
    n, largest, diagonal = matrix.shape[0], row_maxima(matrix), abs(matrix.diagonal())
    if diagonal.all() and (diagonal == largest).all():
        return np.arange(n)
    rows = matrix.copy()
    rows.eliminate_zeros()
    cost = np.log(np.repeat(largest, np.diff(rows.indptr))) - np.log(abs(rows.data))
    reals, indices = np.zeros((3, n)), np.full((6, n), -1)
    heap = np.empty(rows.nnz + 1), np.empty(rows.nnz + 1, np.int64)
    left_over = _assign(
        rows.indptr.astype(np.int64), rows.indices.astype(np.int64), cost, reals, indices, *heap
    )
    if left_over >= 0:
        raise Singular(
            f"the matrix is singular: row {left_over + 1} is in a set of rows that have entries in fewer "
            "columns than there are rows"
        )
    order = indices[0].copy()
    gains = not diagonal.all() or np.log(abs(rows[order].diagonal()) / diagonal).sum() > 1e-6
    return order if gains else np.arange(n)


@lean_kernel
def _assign(
    starts: Indices, columns: Indices, cost: Floats, reals: Floats, indices: Indices, keys: Floats,
    items: Indices,
) -> int:  # fmt: skip
    """Leaves each column's row in `indices[0]`. Returns a row that can have no column, or −1.

    The prices u and v keep cost − u − v from being negative, and make it zero on the matched entries.
    """
    u, v, distance = reals[0], reals[1], reals[2]
    row_of, column_of, came_from = indices[0], indices[1], indices[2]
    reached_by, settled_by, settled = indices[3], indices[4], indices[5]
    for row in range(len(u)):
        for k in range(starts[row], starts[row + 1]):
            if cost[k] == 0 and row_of[columns[k]] < 0:
                row_of[columns[k]], column_of[row] = row, columns[k]
                break
    for root in range(len(u)):
        if column_of[root] >= 0:
            continue
        row, so_far, free, shortest = root, 0.0, -1, np.inf
        size, count = EMPTY, 0
        while True:
            for k in range(starts[row], starts[row + 1]):
                column = columns[k]
                length = so_far + max(cost[k] - u[row] - v[column], 0.0)
                if length < shortest and (reached_by[column] != root or length < distance[column]):
                    reached_by[column], distance[column], came_from[column] = root, length, row
                    if row_of[column] < 0:
                        free, shortest = column, length
                    else:
                        size = push(keys, items, size, length, column)
            while size and settled_by[items[0]] == root:
                size = pop(keys, items, size)
            if size == 0 or keys[0] >= shortest:
                break
            column = settled[count] = items[0]
            count += 1
            settled_by[column], row, so_far = root, row_of[column], distance[column]
        if free < 0:
            return root
        u[root] += shortest
        for j in range(count):
            column = settled[j]
            u[row_of[column]] += shortest - distance[column]
            v[column] -= shortest - distance[column]
        while free >= 0:
            row = row_of[free] = came_from[free]
            column_of[row], free = free, column_of[row]
    return -1
