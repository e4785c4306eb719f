"""ILU(k): Gaussian elimination that keeps only the entries of level k or less.

The matrix's stored entries and its diagonal have level 0. Eliminating with entries of levels a and b makes
one of level a + b + 1.
"""

from typing import Any

import numpy as np
import scipy.sparse as sp

from mgdd.arrays import Floats, Indices
from mgdd.compiler import lean_kernel
from mgdd.solvers.csr import operands
from mgdd.solvers.interface import ZeroPivot
from mgdd.solvers.preconditioners.factors import Factors
from mgdd.solvers.settings import Settings

_CANCELLED = 4e-16  # a pivot this small beside the terms that made it is only their rounding error


def build_ilu0(matrix: Any, settings: Settings) -> Factors:
    return factorise(matrix, 0)


def build_ilu1(matrix: Any, settings: Settings) -> Factors:
    return factorise(matrix, settings.fill)


def factorise(matrix: Any, level: int) -> Factors:
    n = matrix.shape[0]
    padded = with_fill(matrix, level) if level or not matrix.diagonal().all() else matrix
    starts, columns, values = operands(padded)
    values = values.copy()
    row = _eliminate(starts, columns, values, np.empty(n, np.int64), np.full(n, -1))
    if row >= 0:
        raise ZeroPivot(f"the pivot of ILU({level})", row)
    return Factors(starts, columns, values)


def with_fill(matrix: Any, level: int) -> Any:
    """The matrix with a stored zero wherever ILU(level) has an entry that it lacks."""
    stored = sp.csr_array((np.ones(matrix.nnz, bool), matrix.indices, matrix.indptr), matrix.shape)
    pattern = stored + sp.eye_array(matrix.shape[0], dtype=bool, format="csr")
    lower, upper, last_grew = [], [], 0
    for k in range(1, level + 1):
        if k > 2 * last_grew + 1:  # no two levels that exist add up to this one
            break
        lower.append(sp.tril(pattern, -1, "csr"))
        upper.append(sp.triu(pattern, 1, "csr"))
        before = pattern.nnz
        for left, right in zip(lower, reversed(upper), strict=True):
            pattern = pattern + left @ right
        last_grew = k if pattern.nnz > before else last_grew
    given, fill = matrix.tocoo(), pattern.tocoo()
    places = np.concatenate([given.row, fill.row]), np.concatenate([given.col, fill.col])
    return sp.csr_array((np.concatenate([given.data, np.zeros(fill.nnz)]), places), matrix.shape)


@lean_kernel
def _eliminate(starts: Indices, columns: Indices, values: Floats, diagonal: Indices, place: Indices) -> int:
    """Overwrites the values with L and U. Returns the row whose pivot vanished, or −1."""
    for row in range(len(diagonal)):
        first, end = np.int64(starts[row]), np.int64(starts[row + 1])
        for k in range(first, end):
            place[columns[k]] = k
        pivot = diagonal[row] = place[row]
        terms = abs(values[pivot])
        for k in range(first, pivot):
            above = np.int64(columns[k])
            factor = values[k] = values[k] / values[diagonal[above]]
            for j in range(diagonal[above] + 1, np.int64(starts[above + 1])):
                at = place[columns[j]]
                if at >= first:
                    values[at] -= factor * values[j]
                    if at == pivot:
                        terms += abs(factor * values[j])
        if not abs(values[pivot]) > _CANCELLED * terms:
            return row
    return -1
