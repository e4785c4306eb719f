"""Any method with any preconditioner, on a matrix whose rows are shared among the ranks."""

from dataclasses import replace

import numpy as np

from mgdd.arrays import Floats
from mgdd.solvers.csr import CsrMatrix
from mgdd.solvers.decomposition.schur import Schur
from mgdd.solvers.decomposition.schwarz import Schwarz
from mgdd.solvers.decomposition.sharing import global_rows
from mgdd.solvers.interface import Operator, Outcome, Preconditioner, StoredPreconditioner
from mgdd.solvers.krylov.bicgstab import BiCgStab
from mgdd.solvers.krylov.cg import ConjugateGradients
from mgdd.solvers.krylov.gmres import Gmres
from mgdd.solvers.krylov.method import KrylovMethod
from mgdd.solvers.krylov.orthomin import Orthomin
from mgdd.solvers.preconditioners import registry
from mgdd.solvers.settings import KRYLOV, STATIONARY, Settings, check_pairing
from mgdd.solvers.stationary.sweeps import Stationary


class GeneralSolver:
    """Sets up once and solves for many right-hand sides. Building and solving are collective.

    `precond` is a name, which each rank applies to its own rows by Schwarz or Schur, or a ready
    preconditioner. A ready one may change between calls or round to single precision. It is given
    `matrix.vector()`s. Here `auto` means GMRES and ILU(0). A vanished pivot raises `Breakdown` on all ranks.
    """

    def __init__(
        self, matrix: CsrMatrix, method: str, precond: str | Preconditioner, settings: Settings
    ) -> None:
        check_pairing(method, precond)
        self.matrix, self.settings = matrix, settings
        self.method = method = "gmres" if method == "auto" else method
        self.entries = 0  # of this rank's preconditioner or factors
        self._b, self._x = matrix.vector(), matrix.vector()
        if method in KRYLOV:
            varies = not isinstance(precond, str) or settings.decomposition == "schur"
            self._krylov = _krylov(_operator(matrix, settings.block_size), method, settings, varies)
            if isinstance(precond, str):
                name = "ilu0" if precond == "auto" else precond
                precond = _decomposed(matrix, name, settings, symmetric=method == "cg")
                self.entries = precond.entries
            self._preconditioner = precond
        elif method in STATIONARY:
            self._stationary = Stationary(matrix, method, settings)
        else:
            from mgdd.solvers.direct.solver import DirectSolver

            self._direct = DirectSolver(matrix, settings.pivot if method == "gauss" else None)
            self.entries = self._direct.entries

    @property
    def omega(self) -> float | None:
        return self._stationary.factor.omega if self.method == "sor" else None

    def solve(
        self, b: Floats, x: Floats, tolerance: float | None = None, max_iterations: int | None = None
    ) -> Outcome:
        """Improve the guess x in place. Only the first `matrix.owned` entries of b and x are used."""
        n = self.matrix.owned
        limits = tolerance or self.settings.tolerance, max_iterations or self.settings.max_iterations
        self._b[:n], self._x[:n] = b[:n], x[:n]
        with np.errstate(all="ignore"):  # the outcome reports an overflow
            if self.method in KRYLOV:
                outcome = self._krylov.solve(self._b, self._x, self._preconditioner, *limits)
            else:
                solver = self._stationary if self.method in STATIONARY else self._direct
                outcome = solver.solve(self._b, self._x, *limits)
        x[:n] = self._x[:n]
        return outcome


def _operator(matrix: CsrMatrix, block_size: int) -> Operator:
    if block_size == 1 or matrix.world.size > 1:
        return matrix
    from mgdd.solvers.block.matrix import by_blocks

    return by_blocks(matrix, block_size)


def _krylov(matrix: Operator, method: str, settings: Settings, flexible: bool) -> KrylovMethod:
    restart, modified = min(settings.restart, settings.max_iterations), settings.orthogonalise == "mgs"
    if method == "cg":
        return ConjugateGradients(matrix)
    if method == "gmres":
        return Gmres(matrix, restart, modified, flexible)
    if method == "bicgstab":
        return BiCgStab(matrix)
    return Orthomin(matrix, restart, modified)


def _decomposed(matrix: CsrMatrix, name: str, settings: Settings, symmetric: bool) -> StoredPreconditioner:
    if matrix.world.size == 1 or (name == "none" and not settings.decouple):
        return registry.build(name, global_rows(matrix)[0], settings)
    if name in ("none", "jacobi"):  # these gain nothing from a neighbour's rows
        return Schwarz(matrix, name, replace(settings, overlap=0), symmetric=False)
    if settings.decomposition == "schur":
        return Schur(matrix, name, settings)
    return Schwarz(matrix, name, settings, symmetric)
