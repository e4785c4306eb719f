"""Turns a user's matrix or vector into the one form that the solvers take, or says what is wrong with it."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from mgdd.arrays import Floats
from mgdd.errors import InputError

_ALWAYS_AFFORDED = 100_000  # rows; past this, a matrix must have entries enough to back its size


def square_matrix(given: Any, name: str) -> Any:
    """CSR of doubles with sorted columns. Repeated entries are summed, and stored zeros are kept."""
    given = _real(given, name)
    if given.ndim != 2 or given.shape[0] != given.shape[1] or not given.shape[0]:
        raise InputError(f"{name}: the matrix is {_shape(given)}, not square. Give one equation an unknown.")
    if sp.issparse(given) and given.shape[0] > max(2 * given.nnz, _ALWAYS_AFFORDED):
        raise InputError(
            f"{name}: the matrix is singular, with {given.shape[0]:,} rows but only {given.nnz:,} entries. "
            "Check its size."
        )
    matrix = sp.csr_array(given.astype(float, copy=False))
    if not matrix.has_canonical_format or not matrix.data.flags.writeable or not matrix.data.flags.contiguous:
        matrix = matrix.copy()
        matrix.sum_duplicates()
    if not (finite := np.isfinite(matrix.data)).all():
        at = np.argmin(finite)
        row, column = np.searchsorted(matrix.indptr, at, side="right"), matrix.indices[at] + 1
        raise InputError(f"{name}: row {row}, column {column} holds {_not_finite(matrix.data[at])}")
    return matrix


def vector(given: Any, rows: int, name: str) -> Floats:
    given = _real(given, name)
    if given.shape not in ((rows,), (rows, 1), (1, rows)):
        raise InputError(
            f"{name}: this is {_shape(given)}, but the matrix has {rows:,} rows. Give one number for each."
        )
    values = np.array(given.toarray() if sp.issparse(given) else given, dtype=float).ravel()
    if not (finite := np.isfinite(values)).all():
        at = np.argmin(finite)
        raise InputError(f"{name}: entry {at + 1} is {_not_finite(values[at])}")
    return values


def _real(given: Any, name: str) -> Any:
    try:
        given = given if sp.issparse(given) else np.asarray(given)
    except ValueError:
        raise InputError(f"{name}: the rows differ in length. Give a full array.") from None
    if given.dtype.kind == "c":
        raise InputError(f"{name}: the values are complex. Write the system as a real one of twice the size.")
    if given.dtype.kind not in "fiub":
        raise InputError(f"{name}: this does not hold numbers. Give a NumPy array or a SciPy sparse matrix.")
    return given


def _shape(given: Any) -> str:
    return " × ".join(f"{side:,}" for side in (*given.shape, 1, 1)[: max(given.ndim, 2)])


def _not_finite(value: float) -> str:
    return f"{'NaN' if np.isnan(value) else 'infinity'}. Every entry must be a finite number."
