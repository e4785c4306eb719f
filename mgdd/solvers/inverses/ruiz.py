"""The scaling that every approximate inverse starts from."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from mgdd.arrays import Floats, Indices


@dataclass(frozen=True)
class Scaling:
    """`matrix` = diag(left) A diag(right), so that sizes can be compared whatever the units of A."""

    matrix: Any
    left: Floats  # (n,)
    right: Floats  # (n,)


def ruiz_scaling(matrix: Any) -> Scaling:
    """Ruiz's iteration: the largest entry of every row and column tends to 1."""
    n = matrix.shape[0]
    scaled = sparse.csr_array(matrix, copy=True)
    scaled.eliminate_zeros()
    rows, left, right = np.repeat(np.arange(n), np.diff(scaled.indptr)), np.ones(n), np.ones(n)
    for _ in range(8):
        by_row, by_column = (_root_of_largest(n, place, scaled.data) for place in (rows, scaled.indices))
        scaled.data /= by_row[rows] * by_column[scaled.indices]
        left, right = left / by_row, right / by_column
    return Scaling(scaled, left, right)


def _root_of_largest(n: int, places: Indices, values: Floats) -> Floats:
    largest = np.zeros(n)
    np.maximum.at(largest, places, np.abs(values))
    return np.sqrt(np.where(largest > 0, largest, 1))
