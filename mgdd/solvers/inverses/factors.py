"""What the approximate inverses share: scaling, a budget of entries, and a product of sparse factors."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from mgdd.arrays import Floats, Indices
from mgdd.compiler import lean_kernel
from mgdd.solvers.settings import Settings

DENSITY = 5.0


@dataclass(frozen=True)
class Equilibrated:
    """`matrix` = diag(left) A diag(right), so that sizes can be compared whatever the units of A."""

    matrix: Any
    left: Floats  # (n,)
    right: Floats  # (n,)


def equilibrate(matrix: Any) -> Equilibrated:
    """Ruiz's iteration: the largest entry of every row and column tends to 1."""
    n = matrix.shape[0]
    scaled = sparse.csr_array(matrix, copy=True)
    scaled.eliminate_zeros()
    rows, left, right = np.repeat(np.arange(n), np.diff(scaled.indptr)), np.ones(n), np.ones(n)
    for _ in range(8):
        by_row, by_column = (_root_of_largest(n, place, scaled.data) for place in (rows, scaled.indices))
        scaled.data /= by_row[rows] * by_column[scaled.indices]
        left, right = left / by_row, right / by_column
    return Equilibrated(scaled, left, right)


def _root_of_largest(n: int, places: Indices, values: Floats) -> Floats:
    largest = np.zeros(n)
    np.maximum.at(largest, places, np.abs(values))
    return np.sqrt(np.where(largest > 0, largest, 1))


def row_budget(matrix: Any, settings: Settings) -> int:
    """Entries a row that keep within the density asked for. The diagonal is always allowed."""
    n = matrix.shape[0]
    density = DENSITY if settings.density is None else settings.density
    return int(np.clip(density * matrix.nnz / n, 1, 2 * n))


def operands(matrix: Any) -> tuple[Indices, Indices, Floats]:
    """The rows of a matrix in the one set of types that the kernels are compiled for."""
    rows = matrix.tocsr()
    return rows.indptr.astype(np.int64), rows.indices.astype(np.int32), rows.data


def empty_rows(n: int, width: int) -> tuple[Indices, Floats]:
    """Columns and values, (n, width). A row ends at its first negative column."""
    return np.full((n, width), -1, np.int32), np.zeros((n, width))


def from_rows(columns: Indices, values: Floats) -> Any:
    used = columns >= 0
    starts = np.concatenate([[0], np.cumsum(used.sum(axis=1))])
    return sparse.csr_array((values[used], columns[used], starts), shape=(len(columns), len(columns)))


@lean_kernel
def safe_pivot(pivot: float) -> float:
    """A vanished pivot of an equilibrated matrix is replaced: that costs iterations, not the solve."""
    return pivot if abs(pivot) > 1e-13 else 1.0


class Product:
    """A⁻¹ ≈ diag(right) F₁ F₂ … diag(left), with the scaling folded into the outer factors."""

    def __init__(self, scaling: Equilibrated, *factors: Any) -> None:
        scaled = list(factors)
        scaled[0] = sparse.diags_array(scaling.right) @ scaled[0]
        scaled[-1] = scaled[-1] @ sparse.diags_array(scaling.left)
        self._factors = [factor.tocsr() for factor in reversed(scaled)]
        self._size = len(scaling.left)
        # Two triangular factors need only one diagonal between them.
        self.entries = sum(factor.nnz for factor in self._factors) - (len(factors) - 1) * self._size

    def apply(self, residual: Floats) -> Floats:
        result = residual[: self._size]
        for factor in self._factors:
            result = factor @ result
        return result


def triangular_product(scaling: Equilibrated, upper: Any, pivots: Floats, lower: Any) -> Product:
    """(I + upper) D⁻¹ (I + lower), for strictly triangular parts."""
    identity = sparse.eye_array(len(pivots))
    return Product(scaling, (identity + upper) @ sparse.diags_array(1 / pivots), identity + lower)
