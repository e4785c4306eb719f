"""Solves a system that one process holds whole: checks it, climbs the ladder, and judges each result."""

import math
import time
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.linalg import norm

from mgdd.arrays import Floats, Indices
from mgdd.errors import InputError, InputWarning
from mgdd.solvers.interface import RAN_OUT, STALLED, Breakdown, Singular, SingularBlock, ZeroPivot
from mgdd.solvers.linsolve.attempt import Attempt
from mgdd.solvers.linsolve.ladder import Rung, is_symmetric, rungs
from mgdd.solvers.linsolve.team import Team
from mgdd.solvers.matrices.matching import strong_diagonal_order
from mgdd.solvers.matrices.scaling import row_maxima, scale_rows, unit_scale, with_values
from mgdd.solvers.settings import KRYLOV, Precond, Settings, check_blocks, check_choice, check_pairing

_TIGHTENINGS = 4  # solves of a scaled system, each to a lower target, until the given one is met
_SAFE = 1e60  # sizes between this and its inverse can be squared and summed


class System:
    """`matrix` and `b` come from `checked`. If `unique`, a matrix that is found singular ends the search."""

    def __init__(self, matrix: Any, b: Floats, team: Team, unique: bool = False) -> None:
        self._matrix, self._b, self._team, self._unique = matrix, b, team, unique

    def solve(
        self,
        method: str,
        precond: str,
        settings: Settings,
        guess: Floats | None = None,
        moving_on: Callable[[Attempt], None] = lambda _: None,
    ) -> list[Attempt]:
        """Every attempt made, with the one that stands last: the one that converged, or that tells most."""
        check_pairing(method, precond)
        check_choice("precond", precond, Precond)
        check_blocks(len(self._b), settings)
        guess = np.zeros(len(self._b)) if guess is None or not self._b.any() else guess
        if settings.decouple:
            settings = replace(settings, calmest=_calmest(self._b - self._matrix @ guess, settings))
        attempts: list[Attempt] = []
        for rung in rungs(self._matrix, method, precond, settings, self._team.size):
            if attempts:
                moving_on(attempts[-1])
            attempts.append(last := self._attempt(rung, guess, named=precond != "auto"))
            if last.converged or (last.singular and self._unique):
                break
        singular = next((attempt for attempt in attempts if attempt.singular), None)
        if last.converged and singular:
            warnings.warn(f"{singular.reason}. This solution is one of many.", InputWarning, stacklevel=3)
        if not last.converged:
            best = singular or min(reversed(attempts), key=lambda attempt: attempt.residual)
            attempts.sort(key=lambda attempt: attempt is best)
        return attempts

    def _attempt(self, rung: Rung, guess: Floats, named: bool) -> Attempt:
        attempt, started = Attempt(rung.method, rung.precond, guess.copy()), time.perf_counter()
        try:
            with np.errstate(all="ignore"):
                self._run(rung, attempt)
                if not attempt.converged:
                    self._face_rounding(attempt)
        except Breakdown as error:
            if named and isinstance(error, SingularBlock):
                raise InputError(
                    f"precond {rung.precond}: {error}. Check the block size and that the unknowns are "
                    "numbered cell by cell, or leave the preconditioner on auto."
                ) from None
            attempt.reason, attempt.singular = str(error).rstrip("."), isinstance(error, Singular)
            attempt.residual = self._residual(attempt.x)
        if not attempt.converged:
            attempt.remedy = self._remedy(attempt)
        attempt.seconds = time.perf_counter() - started
        return attempt

    def _run(self, rung: Rung, attempt: Attempt) -> None:
        settings, team = rung.settings, self._team
        matrix, b, order = self._prepared(rung)
        try:
            team.set_up(matrix, rung.method, rung.precond, settings)
        except ZeroPivot as error:
            raise error.at(error.row if order is None else int(order[error.row])) from None
        attempt.density = team.entries / max(matrix.nnz, 1)
        target, size = settings.tolerance, _safe_scale(b)
        for _ in range(_TIGHTENINGS):
            x = attempt.x * size
            outcome = team.solve(b * size, x, target, settings.max_iterations - attempt.iterations)
            attempt.x, attempt.omega = x / size, team.solver.omega
            attempt.iterations += outcome.iterations
            attempt.history += outcome.history
            for kernel, seconds in outcome.kernel_seconds.items():
                attempt.kernel_seconds[kernel] = attempt.kernel_seconds.get(kernel, 0) + seconds
            attempt.residual = self._residual(attempt.x)
            attempt.converged = attempt.residual <= settings.tolerance
            if attempt.converged:
                attempt.reason = ""
                return
            attempt.reason = outcome.reason or STALLED
            if attempt.iterations >= settings.max_iterations and outcome.converged:
                attempt.reason = RAN_OUT
                return
            if not outcome.converged or not math.isfinite(attempt.residual):
                return
            # The scaled system met the tolerance but the given one did not, so aim lower by their ratio.
            target = max(outcome.residual * settings.tolerance / attempt.residual / 4, 1e-17)

    def _face_rounding(self, attempt: Attempt) -> None:
        """Where large rows cancel and b is small, the rounding of x alone can exceed the tolerance."""
        floor = np.finfo(float).eps * norm(abs(self._matrix) @ abs(attempt.x), check_finite=False)
        if attempt.residual * norm(self._b) <= 4 * floor < math.inf:
            attempt.at_floor = True
            attempt.reason = (
                f"rounding x alone leaves about {floor / norm(self._b):.0e}, so the matrix is singular or "
                "too ill-conditioned for this tolerance"
            )

    def _prepared(self, rung: Rung) -> tuple[Any, Floats, Indices | None]:
        """The system for this rung, which has the same solution, and the given row behind each of its own."""
        matrix, b = self._matrix, self._b
        order = self._order if rung.swaps_rows else None
        if isinstance(order, Singular):
            if rung.method not in KRYLOV or self._unique:
                raise order
            order = None
        if order is not None:
            matrix, b = matrix[order], b[order]
        if rung.scales_rows:
            largest = row_maxima(matrix)
            factors = np.where(matrix.diagonal() < 0, -1, 1) / np.where(largest > 1e-300, largest, 1)
            return scale_rows(matrix, factors), b * factors, order
        size = _safe_scale(matrix.data)
        return (matrix, b, order) if size == 1 else (with_values(matrix, matrix.data * size), b * size, order)

    @cached_property
    def _order(self) -> Indices | Singular:
        try:
            return strong_diagonal_order(self._matrix)
        except Singular as error:
            return error

    def _residual(self, x: Floats) -> float:
        """BLAS's norm neither overflows nor underflows."""
        with np.errstate(all="ignore"):
            residual = norm(self._b - self._matrix @ x, check_finite=False) / (norm(self._b) or 1.0)
        return float(residual) if np.isfinite(residual) and np.isfinite(x).all() else math.inf

    def _remedy(self, attempt: Attempt) -> str:
        if attempt.singular:
            return "Look for a missing or repeated equation. If any solution will do, use the method gmres."
        if attempt.method == "direct" or attempt.at_floor:
            return "Check the matrix and the right-hand side, or raise the tolerance."
        if attempt.method == "gauss":
            return "Use scaled pivoting, or the method direct."
        if attempt.method == "cg" and not is_symmetric(self._matrix):
            return "CG needs a symmetric matrix, and this is not one: use the method gmres."
        more = "Allow more iterations, or leave" if RAN_OUT in attempt.reason else "Leave"
        return f"{more} the method and the preconditioner on auto, which ends with a direct solve."


def _calmest(residual: Floats, settings: Settings) -> int:
    """The saturation with the least residual, which SCE leaves coupled to the pressure."""
    sizes = abs(residual).reshape(-1, settings.block_size).max(axis=0)
    return min((k for k in range(settings.block_size) if k != settings.pressure), key=sizes.item)


def _safe_scale(values: Floats) -> float:
    largest = abs(values).max(initial=0)
    return 1.0 if 1 / _SAFE < largest < _SAFE else float(unit_scale(largest))
