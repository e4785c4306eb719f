"""Static SPAI: the M that minimises ‖I − AM‖ in the Frobenius norm, on a pattern fixed beforehand."""

from typing import Any

from mgdd.arrays import Indices
from mgdd.compiler import lean_kernel
from mgdd.solvers.inverses.factors import Product
from mgdd.solvers.inverses.least_squares import Problem, begin, extend, finish, problem
from mgdd.solvers.inverses.pattern import heaviest_paths
from mgdd.solvers.inverses.rows import Factor, Rows, as_matrix, empty_factor, row_budget, rows_of
from mgdd.solvers.inverses.ruiz import ruiz_scaling
from mgdd.solvers.settings import Settings


def build(matrix: Any, settings: Settings) -> Product:
    """`drop` is the weight of paths under which an entry is left out of the pattern."""
    scaling = ruiz_scaling(matrix)
    transposed = scaling.matrix.T.tocsr()
    pattern = heaviest_paths(transposed, row_budget(matrix, settings) - 1, settings.drop or 0.0, lower=False)
    by_column, width = rows_of(transposed), pattern.shape[1] + 1
    inverse = empty_factor(len(pattern), width)
    _minimise(by_column, pattern, problem(by_column.starts, width), inverse)
    return Product(scaling, as_matrix(inverse).T)


@lean_kernel
def _minimise(by_column: Rows, pattern: Indices, state: Problem, inverse: Factor) -> None:
    """The norm splits into one small least-squares problem for each column of M."""
    for j in range(len(pattern)):
        begin(state, j)
        for slot in range(-1, pattern.shape[1]):
            column = j if slot < 0 else pattern[j, slot]
            if column >= 0:
                extend(state, by_column, column, inverse.columns[j])
        finish(state, j, inverse.columns[j], inverse.values[j])
