"""NBIF (Bru, Marín, Mas and Tůma): the inverse Sherman-Morrison process gives A ≈ LDU, L⁻¹ and U⁻¹ at once.

Its vector v_k holds row k of DU from the diagonal on, and row k of L⁻¹ before it. The same process on Aᵀ
gives L and U⁻¹. Each takes its multipliers from the other's inverse factor, and an entry of a factor is
dropped by the norm of that row of its inverse, and the reverse. L, D and U are the ones applied.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.compiler import lean_kernel
from mgdd.solvers.inverses.accumulator import Accumulator, accumulator, add, clear, take_largest
from mgdd.solvers.inverses.factors import safe_pivot
from mgdd.solvers.inverses.rows import Factor, Rows, as_matrix, empty_factor, row_budget, rows_of
from mgdd.solvers.inverses.ruiz import Scaling, ruiz_scaling
from mgdd.solvers.settings import Settings

DROP = 1e-4


class Process(NamedTuple):
    """On A. On Aᵀ, U stands for Lᵀ and L for Uᵀ."""

    matrix: Rows
    direct: Factor  # U
    inverse: Factor  # L⁻¹
    first: Indices  # (n,) for each column of L⁻¹, the slot at which its linked list starts, or −1
    following: Indices  # (n · width,) the next slot in that list
    norms: Floats  # (n,) squared, of the columns of U
    pivots: Floats  # (n,) D


class BalancedFactors:
    def __init__(self, scaling: Scaling, lower: Any, pivots: Floats, upper: Any) -> None:
        self._left, self._right = scaling.left, scaling.right
        self._factors = rows_of(lower), pivots, rows_of(upper)
        self.entries = lower.nnz + len(pivots) + upper.nnz

    def apply(self, residual: Floats) -> Floats:
        x = self._left * residual[: len(self._left)]
        _substitute(*self._factors, x)
        return self._right * x


def build(matrix: Any, settings: Settings) -> BalancedFactors:
    """`drop` bounds an entry of a factor times the norm of the matching row of its inverse."""
    scaling, n = ruiz_scaling(matrix), matrix.shape[0]
    width = (row_budget(matrix, settings) - 1) // 2
    plain, transposed = _process(scaling.matrix, width), _process(scaling.matrix.T, width)
    drop = DROP if settings.drop is None else float(settings.drop)
    _factor(plain, transposed, drop, tuple(accumulator(n) for _ in range(4)))
    return BalancedFactors(scaling, as_matrix(transposed.direct).T, plain.pivots, as_matrix(plain.direct))


def _process(matrix: Any, width: int) -> Process:
    n = matrix.shape[0]
    links = np.full(n, -1), np.full(n * width, -1)
    direct, inverse = empty_factor(n, width), empty_factor(n, width)
    return Process(rows_of(matrix), direct, inverse, *links, np.ones(n), np.zeros(n))


@lean_kernel
def _factor(plain: Process, transposed: Process, drop: float, work: tuple[Accumulator, ...]) -> None:
    products, behind, ahead, ahead_transposed = work
    for k in range(len(plain.pivots)):
        l_inverse_norm = _step(plain, transposed, k, drop, products, behind, ahead)
        u_inverse_norm = _step(transposed, plain, k, drop, products, behind, ahead_transposed)
        _keep_direct(plain, k, drop / u_inverse_norm, ahead)
        _keep_direct(transposed, k, drop / l_inverse_norm, ahead_transposed)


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
    (starts, columns, values), direct, inverse, first, following, _, pivots = own
    width = direct.columns.shape[1]
    for entry in range(starts[k], starts[k + 1]):
        j = columns[entry]
        add(products if j < k else ahead, j, values[entry])
        link = other.first[j]
        while link >= 0:
            row = link // width
            if row < k:
                add(products, row, values[entry] * other.inverse.values[row, link % width])
            link = other.following[link]
    for listed in range(products.places[-1]):
        i = products.places[listed]
        product = products.values[i]
        add(behind, i, -product / pivots[i])
        for slot in range(width):
            if direct.columns[i, slot] >= k:
                add(ahead, direct.columns[i, slot], -product * direct.values[i, slot])
            if inverse.columns[i, slot] >= 0:
                add(behind, inverse.columns[i, slot], -product / pivots[i] * inverse.values[i, slot])
    clear(products)
    pivots[k], ahead.values[k] = safe_pivot(ahead.values[k]), 0.0
    squared = 1.0
    floor = drop / math.sqrt(other.norms[k])
    for slot in range(take_largest(behind, floor, inverse.columns[k], inverse.values[k])):
        j = inverse.columns[k, slot]
        following[k * width + slot], first[j] = first[j], k * width + slot
        squared += inverse.values[k, slot] ** 2
    return math.sqrt(squared)


@lean_kernel
def _keep_direct(own: Process, k: int, floor: float, ahead: Accumulator) -> None:
    (columns, values), norms, pivot = own.direct, own.norms, own.pivots[k]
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
