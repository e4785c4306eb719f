"""No preconditioner, and Jacobi's: division by the diagonal."""

from typing import Any

import numpy as np

from mgdd.arrays import Floats
from mgdd.solvers.interface import ZeroPivot
from mgdd.solvers.settings import Settings


class Identity:
    entries = 0

    def apply(self, residual: Floats) -> Floats:
        return residual


class Diagonal:
    def __init__(self, matrix: Any) -> None:
        self._inverse = inverse_diagonal(matrix)
        self._out = np.empty_like(self._inverse)
        self.entries = len(self._out)

    def apply(self, residual: Floats) -> Floats:
        return np.multiply(residual[: self.entries], self._inverse, out=self._out)


def inverse_diagonal(matrix: Any) -> Floats:
    diagonal = matrix.diagonal()
    if not diagonal.all():
        raise ZeroPivot("the pivot on the diagonal", int(np.argmin(diagonal != 0)))
    return 1 / diagonal


def build_identity(matrix: Any, settings: Settings) -> Identity:
    return Identity()


def build(matrix: Any, settings: Settings) -> Diagonal:
    return Diagonal(matrix)
