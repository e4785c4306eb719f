"""A general sparse matrix, by rows that are shared among the ranks."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.compiler import summing_kernel

if TYPE_CHECKING:
    from mgdd.parallel.halo import Halo


class OneRank:
    """The part of `World` that the methods use, for a process that need not start MPI."""

    rank, size, is_root = 0, 1, True

    def sum(self, *values: float) -> list[float]:
        return list(values)

    max = sum

    def sum_array(self, values: Floats) -> Floats:
        return values

    def gather_all(self, mine: Any) -> list[Any]:
        return [mine]

    def from_root(self, make: Callable[[], Any]) -> Any:
        return make()


class _NoGhosts:
    size, world = 0, OneRank()

    def exchange(self, values: Floats) -> None:
        pass


class CsrMatrix:
    """`rows` is this rank's part in SciPy's CSR form. Its columns are the own entries, then the ghosts."""

    def __init__(self, rows: Any, halo: "Halo") -> None:
        self.rows, self.halo, self.world, self.owned = rows, halo, halo.world, rows.shape[0]
        self._operands = operands(rows)

    @classmethod
    def whole(cls, rows: Any) -> "CsrMatrix":
        """A matrix that this process holds alone."""
        return cls(rows, cast("Halo", _NoGhosts()))

    def vector(self, dtype: Any = np.float64) -> Floats:
        return np.zeros(self.owned + self.halo.size, dtype)

    def multiply(self, x: Floats, out: Floats) -> None:
        self.halo.exchange(x)
        _product(*self._operands, None, x, out)

    def residual(self, b: Floats, x: Floats, out: Floats) -> None:
        self.halo.exchange(x)
        _product(*self._operands, b, x, out)


def operands(rows: Any) -> tuple[Indices, Indices, Floats]:
    """A SciPy CSR matrix as kernels take it. Unsigned indices spare them a test for negative ones."""
    return rows.indptr.astype(np.uint64), rows.indices.astype(np.uint32), rows.data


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
