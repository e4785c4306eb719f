"""NBIF (Bru, Marín, Mas and Tůma): the inverse Sherman-Morrison process gives A ≈ LDU, L⁻¹ and U⁻¹ at once.

Its vector v_k holds row k of DU from the diagonal on, and row k of L⁻¹ before it. The same process on Aᵀ
gives L and U⁻¹. Each takes its multipliers from the other's inverse factor, and an entry of a factor is
dropped by the norm of that row of its inverse, and the reverse. L, D and U are the ones applied.
"""

import math
from typing import Any

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.compiler import lean_kernel
from mgdd.solvers.inverses.accumulator import Accumulator, accumulator, add, clear, take_largest
from mgdd.solvers.inverses.factors import (
    Equilibrated,
    empty_rows,
    equilibrate,
    from_rows,
    operands,
    row_budget,
    safe_pivot,
)
from mgdd.solvers.settings import Settings

DROP = 1e-4
Rows = tuple[Indices, Indices, Floats]
Factor = tuple[Indices, Floats]
# The process on A: A; U and L⁻¹ by rows; the lists that link each column of L⁻¹ (first slot, next slot);
# the squared norms of U's columns; and D.
Process = tuple[Rows, Factor, Factor, tuple[Indices, Indices], Floats, Floats]


class BalancedFactors:
    def __init__(self, scaling: Equilibrated, lower: Any, pivots: Floats, upper: Any) -> None:
        self._left, self._right = scaling.left, scaling.right
        self._factors = operands(lower), pivots, operands(upper)
        self.entries = lower.nnz + len(pivots) + upper.nnz

    def apply(self, residual: Floats) -> Floats:
        x = self._left * residual[: len(self._left)]
        _substitute(*self._factors, x)
        return self._right * x


def build(matrix: Any, settings: Settings) -> BalancedFactors:
    """`drop` bounds an entry of a factor times the norm of the matching row of its inverse."""
    scaling, n = equilibrate(matrix), matrix.shape[0]
    width = (row_budget(matrix, settings) - 1) // 2
    plain, transposed = _process(scaling.matrix, width), _process(scaling.matrix.T, width)
    drop = DROP if settings.drop is None else float(settings.drop)
    _factor(plain, transposed, drop, tuple(accumulator(n) for _ in range(4)))
    return BalancedFactors(scaling, from_rows(*transposed[1]).T, plain[5], from_rows(*plain[1]))


def _process(matrix: Any, width: int) -> Process:
    n = matrix.shape[0]
    links = np.full(n, -1), np.full(n * width, -1)
    return operands(matrix), empty_rows(n, width), empty_rows(n, width), links, np.ones(n), np.zeros(n)


@lean_kernel
def _factor(plain: Process, transposed: Process, drop: float, work: tuple[Accumulator, ...]) -> None:
    for k in range(len(plain[5])):
        l_inverse_norm = _step(plain, transposed, k, drop, work[0], work[1], work[2])
        u_inverse_norm = _step(transposed, plain, k, drop, work[0], work[1], work[3])
        _keep_direct(plain, k, drop / u_inverse_norm, work[2])
        _keep_direct(transposed, k, drop / l_inverse_norm, work[3])


@lean_kernel
def _step(
    own: Process,
    other: Process,
    k: int,
    drop: float,
    products: Accumulator,
    behind: Accumulator,
    ahead: Accumulator,
) -> float:
    """v_k = a_k − e_k − Σ (a_kᵀ z_i / d_i) v_i over i < k, where z_i is column i of U⁻¹.

    Stores row k of L⁻¹ and returns its norm. Row k of DU is left in `ahead`.
    """
    (starts, columns, values), direct, inverse, (first, following), _, pivots = own
    width = direct[0].shape[1]
    for entry in range(starts[k], starts[k + 1]):
        j = columns[entry]
        add(products if j < k else ahead, j, values[entry])
        link = other[3][0][j]
        while link >= 0:
            if link // width < k:
                add(products, link // width, values[entry] * other[2][1][link // width, link % width])
            link = other[3][1][link]
    for listed in range(products[2][-1]):
        i = products[2][listed]
        product = products[0][i]
        add(behind, i, -product / pivots[i])
        for slot in range(width):
            if direct[0][i, slot] >= k:
                add(ahead, direct[0][i, slot], -product * direct[1][i, slot])
            if inverse[0][i, slot] >= 0:
                add(behind, inverse[0][i, slot], -product / pivots[i] * inverse[1][i, slot])
    clear(products)
    pivots[k], ahead[0][k] = safe_pivot(ahead[0][k]), 0.0
    squared = 1.0
    for slot in range(take_largest(behind, drop / math.sqrt(other[4][k]), inverse[0][k], inverse[1][k])):
        j = inverse[0][k, slot]
        following[k * width + slot], first[j] = first[j], k * width + slot
        squared += inverse[1][k, slot] ** 2
    return math.sqrt(squared)


@lean_kernel
def _keep_direct(own: Process, k: int, floor: float, ahead: Accumulator) -> None:
    (columns, values), norms, pivot = own[1], own[4], own[5][k]
    for slot in range(take_largest(ahead, floor * abs(pivot), columns[k], values[k])):
        values[k, slot] /= pivot
        norms[columns[k, slot]] += values[k, slot] ** 2


@lean_kernel
def _substitute(lower: Rows, pivots: Floats, upper: Rows, x: Floats) -> None:
    starts, columns, values = lower
    for i in range(len(x)):
        for k in range(starts[i], starts[i + 1]):
            x[i] -= values[k] * x[columns[k]]
    starts, columns, values = upper
    for i in range(len(x) - 1, -1, -1):
        x[i] /= pivots[i]
        for k in range(starts[i], starts[i + 1]):
            x[i] -= values[k] * x[columns[k]]
