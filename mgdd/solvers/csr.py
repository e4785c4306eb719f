"""A general sparse matrix, by rows that are shared among the ranks."""

from typing import Any

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.compiler import summing_kernel
from mgdd.parallel.halo import Halo


class CsrMatrix:
    """`rows` is this rank's part in SciPy's CSR form. Its columns are the own entries, then the ghosts."""

    def __init__(self, rows: Any, halo: Halo) -> None:
        self.rows, self.halo, self.world, self.owned = rows, halo, halo.world, rows.shape[0]
        self._operands = rows.indptr.astype(np.uint64), rows.indices.astype(np.uint32), rows.data

    def vector(self, dtype: Any = np.float64) -> Floats:
        return np.zeros(self.owned + self.halo.size, dtype)

    def multiply(self, x: Floats, out: Floats) -> None:
        self.halo.exchange(x)
        _product(*self._operands, None, x, out)

    def residual(self, b: Floats, x: Floats, out: Floats) -> None:
        self.halo.exchange(x)
        _product(*self._operands, b, x, out)


@summing_kernel
def _product(
    starts: Indices, columns: Indices, values: Floats, b: Floats | None, x: Floats, out: Floats
) -> None:
    """out = A x, or b − A x."""
    for row in range(len(starts) - 1):
        total = 0.0
        for k in range(starts[row], starts[row + 1]):
            total += values[k] * x[columns[k]]
        out[row] = total if b is None else b[row] - total
