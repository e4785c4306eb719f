"""Guesses where an inverse is large: at the heaviest paths in the matrix's graph."""

from typing import Any

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.compiler import lean_kernel
from mgdd.solvers.inverses.accumulator import Accumulator, accumulator, add, take_largest
from mgdd.solvers.inverses.rows import Rows, empty_factor, rows_of

_STEPS = 8


def heaviest_paths(matrix: Any, width: int, drop: float, lower: bool) -> Indices:
    """For each row, up to `width` other columns, (n, width), ended by −1.

    They are the largest entries of the series I + N + N² + …, where N is |A| off its diagonal with rows
    that sum to 1. With `lower`, a path from row i keeps to rows before i, as in an inverse factor.
    """
    n = matrix.shape[0]
    starts, columns, values = rows_of(abs(matrix))
    rows = np.repeat(np.arange(n), np.diff(starts))
    values = np.where(rows == columns, 0.0, values)
    values /= np.maximum(np.bincount(rows, values, n), 1e-300)[rows]
    pattern, weights = empty_factor(n, min(width, n - 1))
    _walk(Rows(starts, columns, values), drop, lower, accumulator(n), pattern, weights)
    return pattern


@lean_kernel
def _walk(
    steps: Rows, drop: float, lower: bool, reached: Accumulator, pattern: Indices, weights: Floats
) -> None:
    starts, columns, values = steps
    for row in range(len(pattern)):
        count, end = 0, row if lower else len(pattern)
        for _ in range(_STEPS):
            for slot in range(-1, count):
                source = row if slot < 0 else pattern[row, slot]
                weight = 1.0 if slot < 0 else weights[row, slot]
                for k in range(starts[source], starts[source + 1]):
                    if columns[k] < end and columns[k] != row:
                        add(reached, columns[k], weight * values[k])
            count = take_largest(reached, drop, pattern[row], weights[row])
        for slot in range(count, pattern.shape[1]):
            pattern[row, slot] = -1
