"""The solvers that stand in for conjugate gradients round the multigrid: named ones, and those for flows."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse

from mgdd.arrays import Floats
from mgdd.case.sections import Solver
from mgdd.errors import InputError, RunError
from mgdd.models.downwind import DownwindFactors
from mgdd.solvers.csr import CsrMatrix
from mgdd.solvers.general import GeneralSolver
from mgdd.solvers.interface import Breakdown, Outcome, Preconditioner
from mgdd.solvers.multigrid.graph import Coefficients, Graph
from mgdd.solvers.settings import Settings

_PATIENCE = 6  # iterations that a rung may take for each digit, and more where subdomains pass it on


def assembled(graph: Graph, coefficients: Coefficients) -> CsrMatrix:
    owned = graph.patches * graph.pattern.cells
    inner = np.arange(0, owned, graph.pattern.cells)[:, None, None] + graph.pattern.edges
    first, second = np.vstack([inner.reshape(-1, 2), graph.seams]).astype(np.int32).T
    size, weights = owned + graph.halo.size, coefficients.weights
    diagonal = (np.bincount(first, weights, size) + np.bincount(second, weights, size))[:owned]
    diagonal = diagonal + coefficients.mass + np.bincount(graph.grounded, coefficients.ground, owned)
    diagonal[diagonal == 0] = 1  # a dry cell has no equation
    own = np.arange(owned, dtype=np.int32)
    places = np.concatenate([first, second, own]), np.concatenate([second, first, own])
    rows = sparse.csr_array((np.concatenate([-weights, -weights, diagonal]), places), (size, size))
    return CsrMatrix(rows[:owned], graph.halo)


def named_solver(matrix: CsrMatrix, given: Solver, symmetric: bool) -> GeneralSolver:
    method, precond = given.method or "auto", given.precond or "auto"
    if method == "cg" and not symmetric:
        raise InputError("solver.method: cg needs a symmetric matrix, which a velocity spoils. Choose gmres.")
    if method == "auto" and symmetric and precond in ("auto", "none", "jacobi", "ilu0", "ilu1", "amg"):
        method = "cg"
    try:
        return GeneralSolver(matrix, method, precond, _settings(given))
    except InputError as error:
        raise InputError(f"solver: {error}") from None
    except Breakdown as error:
        raise RunError(f"the linear solver broke down: {error}. Choose another solver.method.") from None


def _settings(given: Solver) -> Settings:
    tuned = ("restart", "omega", "orthogonalise", "pivot", "drop", "density", "decomposition", "overlap")
    return Settings(**{name: value for name in tuned if (value := getattr(given, name)) is not None})


class Ladder:
    """GMRES under ever sturdier preconditioners, then a direct solve. A rung that fails is left for good."""

    def __init__(self, given: Solver) -> None:
        self._settings, self._failed = _settings(given), set[str]()

    def set_matrix(self, matrix: CsrMatrix, cycle: Callable[[], Preconditioner] | None, upwind: bool) -> None:
        """`cycle` makes the multigrid of the conduction, if that is near enough to be worth a try."""
        self._matrix, self._cycle = matrix, cycle
        algebraic = ("downwind", "amg") if upwind else ("amg", "downwind")
        self._rungs = ["cycle", *algebraic, "direct"][0 if cycle else 1 :]
        self._solver: GeneralSolver | None = None

    def solve(self, b: Floats, x: Floats, tolerance: float, limit: int) -> Outcome:
        spent, guess = 0, x.copy()
        patience = math.ceil(-_PATIENCE * math.log10(tolerance) * (2 * self._matrix.world.size**0.5 - 1))
        while True:
            rung = next(rung for rung in self._rungs if rung not in self._failed)
            try:
                self._solver = self._solver or self._build(rung)
                outcome = self._solver.solve(b, x, tolerance, min(limit - spent, patience))
            except Breakdown as error:
                outcome = Outcome(False, 0, 1.0, reason=str(error))
            spent += outcome.iterations
            rounding = "stopped falling" in outcome.reason and outcome.residual < 1e-10
            if outcome.converged or rounding or spent >= limit or rung == "direct":
                return replace(outcome, iterations=spent)
            if not outcome.residual < 1:
                x[:] = guess
            self._failed.add(rung)
            self._solver = None

    def _build(self, rung: str) -> GeneralSolver:
        if rung == "direct":
            return GeneralSolver(self._matrix, "direct", "none", self._settings)
        precond: str | Preconditioner = rung
        if rung == "cycle" and self._cycle:
            precond = self._cycle()
        elif rung == "downwind":
            precond = DownwindFactors(self._matrix, self._settings)
        return GeneralSolver(self._matrix, "gmres", precond, self._settings)
