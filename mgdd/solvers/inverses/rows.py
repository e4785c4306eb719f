"""Sparse rows as the kernels read and write them, and how many entries a row may have."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from mgdd.arrays import Floats, Indices
from mgdd.solvers.settings import Settings

DENSITY = 5.0


class Rows(NamedTuple):
    """CSR, with signed indices, which the kernels mix with markers of −1."""

    starts: Indices  # (n + 1,)
    columns: Indices
    values: Floats


class Factor(NamedTuple):
    """Rows of one width, to be filled in any order. A row ends at its first negative column."""

    columns: Indices  # (n, width)
    values: Floats  # (n, width)


def rows_of(matrix: Any) -> Rows:
    rows = matrix.tocsr()
    return Rows(rows.indptr.astype(np.int64), rows.indices.astype(np.int32), rows.data)


def empty_factor(n: int, width: int) -> Factor:
    return Factor(np.full((n, width), -1, np.int32), np.zeros((n, width)))


def as_matrix(factor: Factor) -> Any:
    used, n = factor.columns >= 0, len(factor.columns)
    starts = np.concatenate([[0], np.cumsum(used.sum(axis=1))])
    return sparse.csr_array((factor.values[used], factor.columns[used], starts), shape=(n, n))


def row_budget(matrix: Any, settings: Settings) -> int:
    """Entries a row that keep within the density asked for. The diagonal is always allowed."""
    n = matrix.shape[0]
    density = DENSITY if settings.density is None else settings.density
    return int(np.clip(density * matrix.nnz / n, 1, 2 * n))
