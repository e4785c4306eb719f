"""ILUT (Saad 1994): elimination that drops small entries, and keeps only the largest of each row.

It works on the equilibrated matrix, so that one threshold suits every row and column.
"""

from typing import Any

import numpy as np
import scipy.sparse as sp

from mgdd.arrays import Floats, Indices
from mgdd.compiler import lean_kernel
from mgdd.solvers.csr import operands
from mgdd.solvers.matrices.heap import EMPTY, pop, push
from mgdd.solvers.matrices.scaling import equilibrate
from mgdd.solvers.preconditioners.factors import Factors
from mgdd.solvers.settings import Settings

DENSITY, DROP = 5.0, 1e-4
_SMALLEST_PIVOT = 1e-12  # a smaller one is replaced, which the outer method then makes up for


def build(matrix: Any, settings: Settings) -> Factors:
    n = matrix.shape[0]
    scaled, row_scale, column_scale = equilibrate(matrix)
    allowed = (settings.density or DENSITY) * (np.diff(matrix.indptr) + matrix.nnz / n) / 2
    each_side = np.clip((allowed - 1) // 2, 0, n - 1).astype(np.int64)
    room = int((np.minimum(2 * each_side, n - 1) + 1).sum())
    starts, columns, values = np.zeros(n + 1, np.int64), np.empty(room, np.int64), np.empty(room)
    drop = float(DROP if settings.drop is None else settings.drop)
    indices = np.full((4, n + 1), -1)
    _factorise(*operands(scaled), each_side, drop, starts, columns, values, np.zeros((2, n + 1)), indices)

    factors = sp.csr_array((values[: starts[-1]], columns[: starts[-1]], starts), matrix.shape)
    factors.sort_indices()
    # R A C ≈ L U gives A ≈ (R⁻¹ L R)(R⁻¹ U C⁻¹).
    rows, at = np.repeat(np.arange(n), np.diff(starts)), factors.indices
    factors.data *= np.where(at < rows, row_scale[at], 1 / column_scale[at]) / row_scale[rows]
    return Factors(*operands(factors))


@lean_kernel
def _factorise(
    given_starts: Indices, given_columns: Indices, given: Floats, each_side: Indices, drop: float,
    starts: Indices, columns: Indices, values: Floats, reals: Floats, indices: Indices,
) -> None:  # fmt: skip
    work, keys = reals[0], reals[1]
    seen_in, present, items, diagonal = indices[0], indices[1], indices[2], indices[3]
    for row in range(len(each_side)):
        count, waiting = 0, EMPTY
        work[row], seen_in[row] = 0.0, row
        for k in range(given_starts[row], given_starts[row + 1]):
            column: Any = np.int64(given_columns[k])
            work[column], seen_in[column] = given[k], row
            present[count] = column
            count += 1
            if column < row:
                waiting = push(keys, items, waiting, float(column), column)
        while waiting:
            above = items[0]
            waiting = pop(keys, items, waiting)
            if abs(work[above]) <= drop:
                continue
            factor = work[above] / values[diagonal[above]]
            for j in range(diagonal[above] + 1, starts[above + 1]):
                column = columns[j]
                if seen_in[column] != row:
                    work[column], seen_in[column] = 0.0, row
                    present[count] = column
                    count += 1
                    if column < row:
                        waiting = push(keys, items, waiting, float(column), column)
                work[column] -= factor * values[j]

        end = starts[row]
        for side in (-1, 1):
            kept = EMPTY
            for j in range(count):
                column = present[j]
                if side * (column - row) > 0 and abs(work[column]) > drop:
                    kept = push(keys, items, kept, abs(work[column]), column)
                    if kept > each_side[row]:
                        kept = pop(keys, items, kept)
            for j in range(kept):
                column = columns[end] = items[j]
                values[end] = work[column] / values[diagonal[column]] if side < 0 else work[column]
                end += 1
            if side < 0:
                columns[end], diagonal[row] = row, end
                values[end] = work[row] if abs(work[row]) > _SMALLEST_PIVOT else 1e-4 + drop
                end += 1
        starts[row + 1] = end
