"""The triangular factors of an incomplete LU, and the two substitutions that apply them."""

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.compiler import lean_kernel, summing_kernel


class Factors:
    """From L and U in one CSR matrix with sorted columns, whose diagonal is U's and holds no zero.

    Each factor is stored in the order in which it is read, U from its last row up and divided by its
    diagonal. A row then ends with the entry nearest the diagonal, whose unknown is the last to be ready.
    """

    def __init__(self, starts: Indices, columns: Indices, values: Floats) -> None:
        n, self.entries = len(starts) - 1, len(values)
        off_diagonal = self.entries - n
        self._stored = (
            np.zeros(2 * n + 1, np.uint64),
            np.empty(off_diagonal, np.uint32),
            np.empty(off_diagonal),
            np.empty(n),
        )
        _arrange(starts, columns, values, *self._stored)
        self._out = np.empty(n)

    def apply(self, residual: Floats) -> Floats:
        _substitute(*self._stored, residual, self._out)
        return self._out


@lean_kernel
def _arrange(
    starts: Indices, columns: Indices, values: Floats, ends: Indices, to: Indices, weights: Floats,
    inverse: Floats,
) -> None:  # fmt: skip
    n, count = len(inverse), 0
    for row in range(n):
        k = np.int64(starts[row])
        while columns[k] < row:
            to[count], weights[count] = columns[k], values[k]
            count += 1
            k += 1
        inverse[row], ends[row + 1] = 1 / values[k], count
    for row in range(n - 1, -1, -1):
        k = np.int64(starts[row + 1]) - 1
        while columns[k] > row:
            to[count], weights[count] = columns[k], values[k] * inverse[row]
            count += 1
            k -= 1
        ends[2 * n - row] = count


@summing_kernel
def _substitute(ends: Indices, to: Indices, weights: Floats, inverse: Floats, r: Floats, z: Floats) -> None:
    """z = U⁻¹ L⁻¹ r."""
    n, k, one = len(inverse), np.uint64(0), np.uint64(1)
    for row in range(n):
        total, end = r[row], ends[row + 1]
        while k < end:
            total -= weights[k] * z[to[k]]
            k += one
        z[row] = total
    for step in range(n):
        at = np.uint64(n - 1 - step)
        total, end = z[at] * inverse[at], ends[n + step + 1]
        while k < end:
            total -= weights[k] * z[to[k]]
            k += one
        z[at] = total
