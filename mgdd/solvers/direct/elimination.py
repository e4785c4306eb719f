"""Dense Gaussian elimination, with no, partial or scaled partial pivoting."""

from typing import Any

import numpy as np
from scipy.linalg import solve_triangular

from mgdd.arrays import Floats, Indices
from mgdd.compiler import lean_kernel
from mgdd.errors import InputError
from mgdd.solvers.interface import Singular, ZeroPivot
from mgdd.solvers.matrices.scaling import row_maxima
from mgdd.solvers.settings import Pivoting

MOST_ROWS = 8000  # half a gigabyte, and minutes of work if the matrix fills in
_CANCELLED = 4e-16  # a pivot this small beside the terms that made it is only their rounding error


def check_size(rows: int) -> None:
    if rows > MOST_ROWS:
        raise InputError(
            f"the matrix is too large for dense elimination: its {rows:,} rows would take "
            f"{8e-9 * rows**2:,.1f} GB, and the limit is {MOST_ROWS:,} rows. Use the method direct."
        )


class Elimination:
    """Scaled pivoting weighs each candidate against the largest entry that its row had at the start."""

    def __init__(self, matrix: Any, pivot: Pivoting) -> None:
        n = matrix.shape[0]
        self._factors, self._order, self.entries = matrix.toarray(), np.arange(n), n * n
        sizes = row_maxima(matrix) if pivot == "scaled" else np.ones(n)
        step = _eliminate(self._factors, self._order, np.where(sizes > 0, sizes, 1), pivot != "none")
        if step >= 0 and pivot == "none":
            raise ZeroPivot("the pivot of elimination without row swaps", step)
        if step >= 0:
            raise Singular(f"the matrix is singular to working precision: column {step + 1} has no pivot")

    def apply(self, residual: Floats) -> Floats:
        b = residual[self._order]
        y = solve_triangular(self._factors, b, lower=True, unit_diagonal=True, check_finite=False)
        return solve_triangular(self._factors, y, check_finite=False)


@lean_kernel
def _eliminate(a: Floats, order: Indices, sizes: Floats, swaps: bool) -> int:
    """Overwrites a with L and U. Returns the step whose pivot vanished, or −1."""
    n = len(order)
    for k in range(n):
        best = k
        for i in range(k + 1, n if swaps else 0):
            if abs(a[i, k]) / sizes[order[i]] > abs(a[best, k]) / sizes[order[best]]:
                best = i
        order[k], order[best] = order[best], order[k]
        for j in range(n):
            a[k, j], a[best, j] = a[best, j], a[k, j]
        terms, end = 0.0, n
        for j in range(k):
            if a[k, j] != 0:
                terms += abs(a[k, j] * a[j, k])
        if not abs(a[k, k]) > _CANCELLED * terms:
            return k
        while a[k, end - 1] == 0:  # a banded matrix costs only its band
            end -= 1
        for i in range(k + 1, n):
            if a[i, k] != 0:
                factor = a[i, k] = a[i, k] / a[k, k]
                for j in range(np.uint64(k + 1), np.uint64(end)):
                    a[i, j] -= factor * a[k, j]
    return -1
