"""min ‖e − A m‖ over a growing set of columns of A, by a QR factorisation that is extended in place."""

import math
from typing import NamedTuple

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.compiler import lean_kernel, summing_kernel
from mgdd.solvers.inverses.rows import Rows


class Problem(NamedTuple):
    """A = Q R, on the columns taken in so far and the rows that they touch."""

    local: Indices  # (n,) each row's place in `rows`, or −1
    rows: Indices  # (height,)
    q: Floats  # (width, height) Qᵀ
    r: Floats  # (width, width + 1) R, and then Qᵀe
    residual: Floats  # (height,)
    used: Indices  # how many rows, and how many columns


def problem(starts: Indices, width: int) -> Problem:
    """Room for any `width` of the columns that begin at `starts`."""
    n = len(starts) - 1
    height = min(n, 1 + int(np.sort(np.diff(starts))[-width:].sum()))
    local, rows = np.full(n, -1, np.int32), np.zeros(height, np.int32)
    q, r = np.zeros((width, height)), np.zeros((width, width + 1))
    return Problem(local, rows, q, r, np.zeros(height), np.zeros(2, np.int64))


@lean_kernel
def begin(state: Problem, target: int) -> None:
    """Start again with no columns, and e the unit vector of row `target`."""
    local, rows, _, _, residual, used = state
    for k in range(used[0]):
        local[rows[k]] = -1
    local[target], rows[0], residual[0] = 0, target, 1.0
    used[0], used[1] = 1, 0


@summing_kernel
def extend(state: Problem, by_column: Rows, column: int, chosen: Indices) -> None:
    """Take in one more column and note it in `chosen`, unless it depends on those already there."""
    local, rows, q, r, residual, used = state
    starts, places, values = by_column
    height, new, before = used[0], used[1], 0.0
    for i in range(height):
        q[new, i] = 0.0
    for k in range(starts[column], starts[column + 1]):
        if local[places[k]] < 0:
            local[places[k]], rows[height], residual[height] = height, places[k], 0.0
            for j in range(new):
                q[j, height] = 0.0
            height += 1
        q[new, local[places[k]]] = values[k]
        before += values[k] ** 2
    used[0] = height
    for j in range(new):
        r[j, new] = _project_out(height, q[j], q[new])
    after = 0.0
    for i in range(height):
        after += q[new, i] ** 2
    if after > 1e-24 * before:
        r[new, new] = math.sqrt(after)
        for i in range(height):
            q[new, i] /= r[new, new]
        r[new, -1] = _project_out(height, q[new], residual)
        chosen[new], used[1] = column, new + 1


@summing_kernel
def _project_out(height: int, unit: Floats, vector: Floats) -> float:
    share = 0.0
    for i in range(height):
        share += unit[i] * vector[i]
    for i in range(height):
        vector[i] -= share * unit[i]
    return share


@lean_kernel
def finish(state: Problem, target: int, chosen: Indices, m: Floats) -> None:
    """The minimiser, in the order of `chosen`."""
    r, count, largest = state.r, state.used[1], 0.0
    for i in range(count - 1, -1, -1):
        total = r[i, -1]
        for j in range(i + 1, count):
            total -= r[i, j] * m[j]
        m[i] = total / r[i, i]
        largest = max(largest, abs(m[i]))
    if largest == 0:  # a column of zeros would hide a row of the residual from the iteration
        chosen[0], m[0] = target, 1.0
