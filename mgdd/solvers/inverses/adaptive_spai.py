"""Adaptive SPAI (Grote and Huckle): each column of M grows where that most reduces ‖e − A m‖."""

from typing import Any

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.compiler import lean_kernel
from mgdd.solvers.inverses.accumulator import Accumulator, accumulator, add, take_largest
from mgdd.solvers.inverses.factors import Product, empty_rows, equilibrate, from_rows, operands, row_budget
from mgdd.solvers.inverses.least_squares import Problem, begin, extend, finish, problem
from mgdd.solvers.settings import Settings

DROP = 0.05
_AT_ONCE = 3  # entries added between two looks at the residual


def build(matrix: Any, settings: Settings) -> Product:
    """`drop` is the ‖e − A m‖ at which a column is good enough."""
    scaling, n = equilibrate(matrix), matrix.shape[0]
    by_column, (starts, columns, values) = operands(scaling.matrix.T), operands(scaling.matrix)
    unit_columns = starts, columns, values / np.sqrt(np.bincount(columns, values**2, n))[columns]
    width = min(row_budget(matrix, settings), n)
    inverse, best = empty_rows(n, width), (np.zeros(_AT_ONCE, np.int32), np.zeros(_AT_ONCE))
    drop = DROP if settings.drop is None else float(settings.drop)
    _grow(by_column, unit_columns, drop, problem(by_column[0], width), accumulator(n), best, inverse)
    return Product(scaling, from_rows(*inverse).T)


@lean_kernel
def _grow(
    by_column: tuple[Indices, Indices, Floats],
    unit_columns: tuple[Indices, Indices, Floats],
    drop: float,
    state: Problem,
    gains: Accumulator,
    best: tuple[Indices, Floats],
    inverse: tuple[Indices, Floats],
) -> None:
    """Column c alone would take (rᵀ A e_c)² / ‖A e_c‖² off ‖r‖²; it is 0 for the columns already in."""
    starts, columns, values = unit_columns
    _, rows, _, _, residual, used = state
    places, width = inverse[0], inverse[0].shape[1]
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
            for slot in range(min(take_largest(gains, 1e-14, best[0], best[1]), width - before)):
                extend(state, by_column, best[0][slot], places[j])
        finish(state, j, places[j], inverse[1][j])
