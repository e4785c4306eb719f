"""Algebraic multigrid: PyAMG builds the hierarchy, and a V(1,1) cycle of our kernels applies it."""

import warnings
from typing import Any

import numpy as np
import pyamg
import scipy.sparse as sp

from mgdd.arrays import Floats, Indices
from mgdd.compiler import summing_kernel
from mgdd.solvers.csr import CsrMatrix, operands
from mgdd.solvers.interface import Breakdown
from mgdd.solvers.preconditioners.diagonal import inverse_diagonal
from mgdd.solvers.settings import Settings
from mgdd.solvers.vectors import add_multiple

_COARSEST = 100  # rows at which coarsening ends
_DENSE = 1000  # a coarsest level that stayed larger, for want of strong couplings, is only smoothed
_LIKE_SIGNED = 0.1  # the share of couplings with the diagonal's sign up to which Ruge-Stüben does well


class _Level:
    def __init__(self, level: Any) -> None:
        rows = sp.csr_array(level.A)
        diagonal = rows.diagonal()
        self.matrix, self.entries = CsrMatrix.whole(rows), rows.nnz
        inverse = np.divide(1, diagonal, out=np.zeros(len(diagonal)), where=diagonal != 0)
        self.smoother = (*operands(rows), inverse)
        self.b, self.x, self.r = np.zeros((3, len(diagonal)))
        if hasattr(level, "P"):
            self.interpolation = CsrMatrix.whole(sp.csr_array(level.P))
            self.restriction = CsrMatrix.whole(sp.csr_array(level.R))
            self.entries += level.P.nnz + level.R.nnz


class AlgebraicMultigrid:
    """Gauss-Seidel runs forward on the way down and backward on the way up, which keeps symmetry."""

    def __init__(self, hierarchy: Any) -> None:
        self._levels = [_Level(level) for level in hierarchy.levels]
        self.entries = sum(level.entries for level in self._levels)
        coarsest = self._levels[-1].matrix.rows
        if not np.isfinite(coarsest.data).all():
            raise Breakdown("AMG's coarse matrices are not finite")
        self._inverse = _pseudo_inverse(coarsest.toarray()) if coarsest.shape[0] <= _DENSE else None

    def apply(self, residual: Floats) -> Floats:
        finest = self._levels[0]
        finest.b[:] = residual[: len(finest.b)]
        self._cycle(0)
        return finest.x

    def _cycle(self, depth: int) -> None:
        level, is_coarsest = self._levels[depth], depth == len(self._levels) - 1
        if is_coarsest and self._inverse is not None:
            level.x[:] = self._inverse @ level.b
            return
        level.x[:] = 0
        _sweep(*level.smoother, level.b, level.x, False)
        if not is_coarsest:
            coarse = self._levels[depth + 1]
            level.matrix.residual(level.b, level.x, level.r)
            level.restriction.multiply(level.r, coarse.b)
            self._cycle(depth + 1)
            level.interpolation.multiply(coarse.x, level.r)
            add_multiple(len(level.x), level.x, 1.0, level.r)
        _sweep(*level.smoother, level.b, level.x, True)


def build(matrix: Any, settings: Settings) -> AlgebraicMultigrid:
    """Ruge-Stüben for what is nearly an M-matrix, and smoothed aggregation for the rest."""
    relative = matrix.data * np.repeat(inverse_diagonal(matrix), np.diff(matrix.indptr))
    like_signed = relative[relative > 0].sum() - matrix.shape[0]
    rows = sp.csr_array(
        (matrix.data.copy(), matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)), matrix.shape
    )
    rows.eliminate_zeros()
    options = {"max_coarse": _COARSEST, "max_levels": 30, "presmoother": None, "postsmoother": None}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if like_signed <= -_LIKE_SIGNED * relative[relative < 0].sum():
            hierarchy = pyamg.ruge_stuben_solver(rows, interpolation="direct", **options)
        else:
            # Local weights need no estimate of the spectral radius, which PyAMG draws at random.
            smooth = ("jacobi", {"weighting": "local"})
            hierarchy = pyamg.smoothed_aggregation_solver(rows, smooth=smooth, **options)
    return AlgebraicMultigrid(hierarchy)


def _pseudo_inverse(matrix: Floats) -> Floats:
    """Scaled first, so that only a null space is cut off and not a row of small entries."""
    diagonal = abs(matrix.diagonal())
    scale = 1 / np.sqrt(np.where(diagonal > 0, diagonal, 1))
    both = np.outer(scale, scale)
    return both * np.linalg.pinv(both * matrix, 1e-12)


@summing_kernel
def _sweep(
    starts: Indices, columns: Indices, values: Floats, inverse: Floats, b: Floats, x: Floats, backward: bool
) -> None:
    n = len(inverse)
    for step in range(n):
        row = n - 1 - step if backward else step
        total = b[row]
        for k in range(starts[row], starts[row + 1]):
            total -= values[k] * x[columns[k]]
        x[row] += total * inverse[row]
