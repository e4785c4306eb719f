"""What solves a flow's system when no method is named."""

import math
from collections.abc import Callable
from dataclasses import replace

from mgdd.arrays import Floats
from mgdd.solvers.convection.downwind import DownwindFactors
from mgdd.solvers.csr import CsrMatrix
from mgdd.solvers.general import GeneralSolver
from mgdd.solvers.interface import STALLED, Breakdown, Outcome, Preconditioner
from mgdd.solvers.settings import Settings

_PATIENCE = 6  # iterations that a rung may take for each digit, and more where subdomains pass it on


class FlowLadder:
    """GMRES under ever sturdier preconditioners, then a direct solve. A rung that fails is left for good."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self._failed = settings, set[str]()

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
            rounding = outcome.reason == STALLED and outcome.residual < 1e-10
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
