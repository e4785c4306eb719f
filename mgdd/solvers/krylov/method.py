"""What the Krylov methods share: rounds of iterations, each judged by b − Ax computed afresh."""

import math
from abc import ABC, abstractmethod

from mgdd.arrays import Floats
from mgdd.solvers.interface import RAN_OUT, STALLED, Operator, Outcome, Preconditioner
from mgdd.solvers.vectors import dot


class KrylovMethod(ABC):
    _PROGRESS = 0.9  # a round that leaves more than this share of the residual is the last

    def __init__(self, matrix: Operator, residual: Floats | None = None) -> None:
        self.matrix = matrix
        self._r = matrix.vector() if residual is None else residual

    def solve(
        self, b: Floats, x: Floats, preconditioner: Preconditioner, tolerance: float, max_iterations: int
    ) -> Outcome:
        """Improve x in place until ‖b − Ax‖ ≤ tolerance · ‖b‖."""
        matrix, r, n = self.matrix, self._r, self.matrix.owned
        self._b, outcome = b, Outcome(False, 0, math.inf)
        squares = dot(n, b, b)
        while True:
            matrix.residual(b, x, r)
            b_norm, r_norm = map(math.sqrt, matrix.world.sum(squares, dot(n, r, r)))
            if b_norm == 0:
                x[:] = 0
                return Outcome(True, 0, 0.0)
            previous, outcome.residual = outcome.residual, r_norm / b_norm
            outcome.converged = outcome.residual <= tolerance
            if outcome.converged:
                return outcome
            if not math.isfinite(outcome.residual):
                outcome.reason = "the residual is not a finite number"
            elif outcome.iterations >= max_iterations:
                outcome.reason = RAN_OUT
            elif outcome.residual > self._PROGRESS * previous:
                outcome.reason = STALLED
            if outcome.reason:
                return outcome
            # Where rounding has parted the method's estimate from the true residual, aim lower.
            target = tolerance / 2 if outcome.history and outcome.history[-1] <= tolerance else tolerance
            self._iterate(x, preconditioner, b_norm, target, max_iterations, outcome)

    @abstractmethod
    def _iterate(
        self,
        x: Floats,
        preconditioner: Preconditioner,
        b_norm: float,
        target: float,
        limit: int,
        outcome: Outcome,
    ) -> None:
        """One round, from the residual in `_r`, until the estimate meets `target` or the method must stop."""
