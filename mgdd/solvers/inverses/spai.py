"""Static SPAI: the M that minimises ‖I − AM‖ in the Frobenius norm, on a pattern fixed beforehand."""

from typing import Any

from mgdd.arrays import Floats, Indices
from mgdd.compiler import lean_kernel
from mgdd.solvers.inverses.factors import Product, empty_rows, equilibrate, from_rows, operands, row_budget
from mgdd.solvers.inverses.least_squares import Problem, begin, extend, finish, problem
from mgdd.solvers.inverses.pattern import heaviest_paths
from mgdd.solvers.settings import Settings


def build(matrix: Any, settings: Settings) -> Product:
    """`drop` is the weight of paths under which an entry is left out of the pattern."""
    scaling = equilibrate(matrix)
    transposed = scaling.matrix.T.tocsr()
    pattern = heaviest_paths(transposed, row_budget(matrix, settings) - 1, settings.drop or 0.0, lower=False)
    by_column, width = operands(transposed), pattern.shape[1] + 1
    places, values = empty_rows(len(pattern), width)
    _minimise(by_column, pattern, problem(by_column[0], width), places, values)
    return Product(scaling, from_rows(places, values).T)


@lean_kernel
def _minimise(
    by_column: tuple[Indices, Indices, Floats],
    pattern: Indices,
    state: Problem,
    places: Indices,
    values: Floats,
) -> None:
    """The norm splits into one small least-squares problem for each column of M."""
    for j in range(len(pattern)):
        begin(state, j)
        for slot in range(-1, pattern.shape[1]):
            column = j if slot < 0 else pattern[j, slot]
            if column >= 0:
                extend(state, by_column, column, places[j])
        finish(state, j, places[j], values[j])
