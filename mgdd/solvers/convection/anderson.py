"""Solves A x + C(x) = b, for a small nonlinear C, by defect correction with Anderson's (1965) mixing."""

import math
from collections.abc import Callable
from typing import Protocol

import numpy as np

from mgdd.arrays import Floats
from mgdd.solvers.csr import CsrMatrix
from mgdd.solvers.interface import RAN_OUT, STALLED, Outcome

_DEPTH = 4  # earlier steps that are mixed in
_DAMPING = 0.7
_INNER = 0.1  # the share of a defect that its linear solve may leave
_SPAN, _PROGRESS = 15, 0.5  # so many steps must leave no more than this share of the residual


class Correction(Protocol):
    def subtract(self, x: Floats, defect: Floats) -> None:
        """defect −= C(x)."""

    def stiffen(self) -> None:
        """The iteration has stalled: make C more nearly linear."""


def solve_corrected(
    matrix: CsrMatrix,
    correction: Correction,
    invert: Callable[[Floats, Floats, float, int], Outcome],
    b: Floats,
    x: Floats,
    tolerance: float,
    limit: int,
) -> Outcome:
    """Improve x in place. `invert` solves with A alone, and its iterations are the ones counted."""
    world, n, padded = matrix.world, matrix.owned, matrix.vector()
    b_norm = math.sqrt(world.sum(b @ b)[0])
    if b_norm == 0:
        x[:] = 0
        return Outcome(True, 0, 0.0)
    steps, falls, gram = np.zeros((_DEPTH, n)), np.zeros((_DEPTH, n)), np.zeros((_DEPTH, _DEPTH))
    outcome, defect, former = Outcome(False, 0, math.inf), np.zeros(n), np.zeros(n)
    history = outcome.history
    while True:
        defect, former, slot = former, defect, (len(history) - 1) % _DEPTH
        padded[:n] = x
        matrix.residual(b, padded, defect)
        correction.subtract(x, defect)
        if history:
            np.subtract(former, defect, out=falls[slot])
        sums = world.sum_array(np.concatenate([falls @ falls[slot], falls @ defect, [defect @ defect]]))
        outcome.residual = math.sqrt(sums[-1]) / b_norm
        outcome.converged = outcome.residual <= tolerance
        if outcome.converged:
            return outcome
        if outcome.iterations >= limit:
            outcome.reason = RAN_OUT
            return outcome
        history.append(outcome.residual)
        if _stalled(history, 20 * _SPAN):
            rounding = min(history) < 1e-12
            outcome.reason = STALLED if rounding else "the limiter does not settle"
            return outcome
        if len(history) % _SPAN == 0 and _stalled(history, _SPAN):
            correction.stiffen()
        gram[slot] = gram[:, slot] = sums[:_DEPTH]
        mix = _least_squares(gram, sums[_DEPTH:-1])
        step = np.zeros(n)
        inner = invert(defect - mix @ falls, step, _INNER, limit - outcome.iterations)
        outcome.iterations += max(inner.iterations, 1)
        if not inner.converged:
            outcome.reason = inner.reason
            return outcome
        steps[(slot + 1) % _DEPTH] = _DAMPING * step + mix @ steps
        x += steps[(slot + 1) % _DEPTH]


def _stalled(history: list[float], span: int) -> bool:
    return len(history) > span and not min(history[-span:]) < _PROGRESS * min(history[:-span])


def _least_squares(gram: Floats, along: Floats) -> Floats:
    lengths = np.sqrt(gram.diagonal())
    lengths[lengths == 0] = 1
    scaled = gram / np.outer(lengths, lengths) + 1e-10 * np.eye(len(gram))
    return np.linalg.solve(scaled, along / lengths) / lengths
