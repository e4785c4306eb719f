"""Adaptive SPAI (Grote and Huckle): each column of M grows where that most reduces ‖e − A m‖."""

from typing import Any

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.compiler import lean_kernel
from mgdd.solvers.inverses.accumulator import Accumulator, accumulator, add, take_largest
from mgdd.solvers.inverses.factors import Product
from mgdd.solvers.inverses.least_squares import Problem, begin, extend, finish, problem
from mgdd.solvers.inverses.rows import Factor, Rows, as_matrix, empty_factor, row_budget, rows_of
from mgdd.solvers.inverses.ruiz import ruiz_scaling
from mgdd.solvers.settings import Settings

DROP = 0.05
_AT_ONCE = 3  # entries added between two looks at the residual


def build(matrix: Any, settings: Settings) -> Product:
    """`drop` is the ‖e − A m‖ at which a column is good enough."""
    scaling, n = ruiz_scaling(matrix), matrix.shape[0]
    by_column, (starts, columns, values) = rows_of(scaling.matrix.T), rows_of(scaling.matrix)
    unit_columns = Rows(starts, columns, values / np.sqrt(np.bincount(columns, values**2, n))[columns])
    width = min(row_budget(matrix, settings), n)
    inverse, best = empty_factor(n, width), (np.zeros(_AT_ONCE, np.int32), np.zeros(_AT_ONCE))
    drop = DROP if settings.drop is None else float(settings.drop)
    _grow(by_column, unit_columns, drop, problem(by_column.starts, width), accumulator(n), best, inverse)
    return Product(scaling, as_matrix(inverse).T)


@lean_kernel
def _grow(
    by_column: Rows,
    unit_columns: Rows,
    drop: float,
    state: Problem,
    gains: Accumulator,
    best: tuple[Indices, Floats],
    inverse: Factor,
) -> None:
    """Column c alone would take (rᵀ A e_c)² / ‖A e_c‖² off ‖r‖²; it is 0 for the columns already in."""
    starts, columns, values = unit_columns
    rows, residual, used = state.rows, state.residual, state.used
    places, width = inverse.columns, inverse.columns.shape[1]
    candidates, their_gains = best
    for j in range(len(places)):
        begin(state, j)
        extend(state, by_column, j, places[j])
        before = -1
        while before < used[1] < width:
            before, squared = used[1], 0.0
            for i in range(used[0]):
                squared += residual[i] ** 2
            if squared <= drop**2:
                break
            for i in range(used[0]):
                for k in range(starts[rows[i]], starts[rows[i] + 1]):
                    add(gains, columns[k], residual[i] * values[k])
            for slot in range(min(take_largest(gains, 1e-14, candidates, their_gains), width - before)):
                extend(state, by_column, candidates[slot], places[j])
        finish(state, j, places[j], inverse.values[j])
