"""The solvers of `mgdd linsolve`, for SciPy matrices. It runs in one process and does not start MPI.

>>> from mgdd import linalg
>>> linalg.solve([[0, 2], [4, 0]], [2, 8]).x
array([2., 1.])
"""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, sparray, spmatrix
from scipy.sparse.linalg import LinearOperator

from mgdd.arrays import Floats
from mgdd.errors import InputError, RunError
from mgdd.solvers.formats import catalogue
from mgdd.solvers.linsolve.system import System
from mgdd.solvers.linsolve.team import Team
from mgdd.solvers.matrices import checked
from mgdd.solvers.preconditioners import registry
from mgdd.solvers.settings import (
    Measure,
    Method,
    Orthogonalisation,
    Pivoting,
    Precond,
    Settings,
    check_blocks,
)

__all__ = ["InputError", "NotConverged", "RunError", "Solution", "preconditioner", "read_matrix", "solve"]


class _PreconditionerOptions(TypedDict, total=False):
    density: float | None
    drop: float | None
    fill: int
    block_size: int
    pressure: int
    decouple: str | None


class _Options(_PreconditionerOptions, total=False):
    max_iterations: int
    restart: int
    orthogonalise: Orthogonalisation
    omega: float | None
    stop: Measure
    pivot: Pivoting


@dataclass(frozen=True, kw_only=True, eq=False)
class Solution:
    x: Floats
    converged: bool  # whether `residual` meets the tolerance
    iterations: int  # matrix products of the method that gave x
    residual: float  # ‖b − Ax‖ / ‖b‖ of the system as given, computed afresh
    method: str  # never auto
    precond: str
    density: float  # the preconditioner's entries over the matrix's
    history: Floats  # the method's own estimate of the residual after each iteration


class NotConverged(RunError):
    """`solution` holds what was reached."""

    solution: Solution


def solve(
    matrix: sparray | spmatrix | ArrayLike,
    b: ArrayLike,
    /,
    *,
    method: Method = "auto",
    precond: Precond = "auto",
    tol: float = 1e-8,
    x0: ArrayLike | None = None,
    **options: Unpack[_Options],
) -> Solution:
    """Find x with ‖b − Ax‖ ≤ tol ‖b‖, or raise `NotConverged`. The options are those of `mgdd linsolve`."""
    settings = _settings(options, _Options, tolerance=tol)
    matrix = checked.square_matrix(matrix, "matrix")
    rows = matrix.shape[0]
    guess = None if x0 is None else checked.vector(x0, rows, "x0")
    last = System(matrix, checked.vector(b, rows, "b"), Team()).solve(method, precond, settings, guess)[-1]
    solution = Solution(
        x=last.x,
        converged=last.converged,
        iterations=last.iterations,
        residual=last.residual,
        method=last.method,
        precond=last.precond,
        density=last.density,
        history=np.array(last.history),
    )
    if not last.converged:
        error = NotConverged(f"{last.fault}. {last.remedy}")
        error.solution = solution
        raise error
    return solution


def preconditioner(
    matrix: sparray | spmatrix | ArrayLike, name: Precond, /, **options: Unpack[_PreconditionerOptions]
) -> LinearOperator:
    """An approximation of A⁻¹, for the `M` of SciPy's solvers. A vanished pivot raises `RunError`."""
    settings = _settings(options, _PreconditionerOptions)
    matrix = checked.square_matrix(matrix, "matrix")
    check_blocks(matrix.shape[0], settings)
    built = registry.build(name, matrix, settings)

    def apply(vector: np.ndarray) -> np.ndarray:
        if np.iscomplexobj(vector):
            return apply(vector.real) + 1j * apply(vector.imag)
        # Both are copies: kernels take one layout, and a preconditioner overwrites its last result.
        return np.array(built.apply(np.array(vector, dtype=float).ravel()), dtype=float)

    return LinearOperator(matrix.shape, matvec=apply, dtype=float)


def read_matrix(path: str | os.PathLike[str], /) -> csr_array:
    """The square matrix in any file that `mgdd linsolve` reads."""
    return catalogue.read_matrix(Path(path))


def _settings(options: Any, allowed: Any, **more: Any) -> Settings:
    if unknown := sorted(options.keys() - allowed.__annotations__.keys()):
        raise TypeError(f"there is no option {unknown[0]!r}; there are {', '.join(allowed.__annotations__)}")
    return Settings(**options, **more)
