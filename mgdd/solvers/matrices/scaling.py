"""Scales rows and columns by powers of two, which rounds nothing."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from mgdd.arrays import Floats


def unit_scale(largest: Any) -> Any:
    """The power of two that brings each size to between ½ and 1. It is 1 for a zero."""
    return np.ldexp(1.0, np.clip(-np.frexp(largest)[1], -1000, 1000))


def row_maxima(matrix: Any) -> Floats:
    largest, filled = np.zeros(matrix.shape[0]), np.diff(matrix.indptr) > 0
    largest[filled] = np.maximum.reduceat(abs(matrix.data), matrix.indptr[:-1][filled])
    return largest


def with_values(matrix: Any, values: Floats) -> Any:
    return sp.csr_array((values, matrix.indices, matrix.indptr), matrix.shape)


def scale_rows(matrix: Any, factors: Floats) -> Any:
    return with_values(matrix, matrix.data * np.repeat(factors, np.diff(matrix.indptr)))


def equilibrate(matrix: Any) -> tuple[Any, Floats, Floats]:
    """R A C, whose rows and columns each have a largest entry near 1, and the diagonals of R and C."""
    rows = unit_scale(row_maxima(matrix))
    scaled = scale_rows(matrix, rows)
    largest = np.zeros(matrix.shape[1])
    np.maximum.at(largest, scaled.indices, abs(scaled.data))
    columns = unit_scale(largest)
    scaled.data *= columns[scaled.indices]
    return scaled, rows, columns
