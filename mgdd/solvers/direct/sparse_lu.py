"""SuperLU on the equilibrated matrix."""

from typing import Any

from scipy.sparse.linalg import splu

from mgdd.arrays import Floats
from mgdd.solvers.interface import Singular
from mgdd.solvers.matrices.matching import strong_diagonal_order
from mgdd.solvers.matrices.scaling import equilibrate, with_values

_VANISHED = 4e-16  # for a pivot of the equilibrated matrix


class SparseLu:
    def __init__(self, matrix: Any) -> None:
        scaled, self._row_scale, self._column_scale = equilibrate(matrix)
        # SuperLU can read out of bounds when the pattern alone makes a matrix singular. This raises then.
        if not scaled.diagonal().all():
            strong_diagonal_order(with_values(scaled, (scaled.data != 0).astype(float)))
        scaled = scaled.tocsc()
        scaled.eliminate_zeros()
        try:
            self._lu = splu(scaled)
        except RuntimeError as error:
            if "singular" not in str(error):
                raise MemoryError from error
            raise Singular("the matrix is singular: its LU factors have a zero pivot") from None
        if not abs(self._lu.U.diagonal()).min() > _VANISHED:
            raise Singular("the matrix is singular to working precision: a pivot of its LU factors vanished")
        self.entries = int(self._lu.nnz)

    def apply(self, residual: Floats) -> Floats:
        return self._column_scale * self._lu.solve(self._row_scale * residual)
