"""A cycle for a nearby matrix, between two Gauss-Seidel sweeps on the true one (Xu 1996)."""

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.compiler import summing_kernel
from mgdd.solvers.csr import CsrMatrix
from mgdd.solvers.interface import Preconditioner


class AuxiliaryCycle:
    def __init__(self, matrix: CsrMatrix, cycle: Preconditioner) -> None:
        self._matrix, self._cycle, rows = matrix, cycle, matrix.rows
        # Entries in other ranks' columns strengthen the diagonal, so that sweeps side by side still converge.
        diagonal = rows.diagonal() + abs(rows[:, matrix.owned :]).sum(axis=1) / 2
        inverse = np.divide(1, diagonal, out=np.zeros(matrix.owned), where=diagonal > 0)
        self._operands = rows.indptr.astype(np.uint64), rows.indices.astype(np.uint32), rows.data, inverse
        self._x, self._defect = matrix.vector(), matrix.vector()

    def apply(self, residual: Floats) -> Floats:
        x, owned = self._x, self._matrix.owned
        x[:] = 0
        _sweep(*self._operands, residual, x, False)
        self._matrix.residual(residual, x, self._defect)
        x[:owned] += self._cycle.apply(self._defect)[:owned]
        self._matrix.halo.exchange(x)
        _sweep(*self._operands, residual, x, True)
        return x


@summing_kernel
def _sweep(
    starts: Indices, columns: Indices, values: Floats, inverse: Floats, b: Floats, x: Floats, back: bool
) -> None:
    for step in range(len(inverse)):
        row = len(inverse) - 1 - step if back else step
        defect = b[row]
        for k in range(starts[row], starts[row + 1]):
            defect -= values[k] * x[columns[k]]
        x[row] += inverse[row] * defect
