"""Successive over-relaxation straight from the stencil, with no matrix.

Nodes are swept as the red and black squares of a chessboard. That order is consistent, so Young's theory
gives the best ω, and it yields the same sweeps on any number of ranks.
"""

import math
from dataclasses import replace

import numpy as np

from mgdd.arrays import Floats
from mgdd.compiler import summing_kernel
from mgdd.mesh.grid import Strip
from mgdd.solvers.interface import RAN_OUT, STALLED, Outcome
from mgdd.solvers.stationary.relaxation import RelaxationFactor

_LOOK_EVERY = 5  # sweeps between true residuals, each of which costs a sweep
# Near ω = 2 the sweeps pile up the rounding errors of x. So once the residual has fallen by this much, they
# go on with a correction to x, which is the same iteration in smaller numbers.
_ROUND = 1e-6
_GROWTH = 1e8  # of the residual, which is taken as divergence


class Sor:
    def __init__(self, strip: Strip, omega: float | None) -> None:
        self._strip, self.factor = strip, RelaxationFactor(omega)

    def solve(
        self, couplings: Floats, diagonal: Floats, b: Floats, x: Floats, tolerance: float, limit: int
    ) -> Outcome:
        """diagonal · x − Σ couplings · x neighbour = b. A node whose diagonal is 0 is left as it is."""
        strip, shape = self._strip, couplings.shape[1:]
        b_norm = math.sqrt(strip.world.sum(b @ b)[0])
        if b_norm == 0:
            x[:] = 0
            return Outcome(True, 0, 0.0)
        self._stencil, self._defect = (couplings, diagonal.reshape(shape)), np.zeros(shape)
        outcome = Outcome(False, 0, math.inf)
        while True:
            former, norm = outcome.residual, self._sweep(b.reshape(shape), strip.framed(x), 0.0)[0]
            outcome.residual = norm / b_norm
            outcome.converged = outcome.residual <= tolerance
            if outcome.converged:
                return replace(outcome, reason="")
            if not outcome.reason and not outcome.residual < 0.9 * former:
                outcome.reason = STALLED
            if outcome.reason:
                return outcome
            x += self._correction(norm, max(0.9 * tolerance * b_norm, _ROUND * norm), limit, outcome)

    def _correction(self, start: float, target: float, limit: int, outcome: Outcome) -> Floats:
        """Sweeps on the last defect, whose norm is `start`, until `target` is left of it."""
        b, frame = self._defect.copy(), self._strip.framed(np.zeros(self._defect.size))
        changes: list[float] = []
        while not outcome.reason:
            for _ in range(min(_LOOK_EVERY, limit - outcome.iterations)):
                changes.append(self._sweep(b, frame, float(self.factor.omega))[1])
                self.factor.observe(changes)
                outcome.iterations += 1
            left = self._sweep(b, frame, 0.0)[0]
            if left <= target:
                break
            if not left < _GROWTH * start:
                frame[:], changes = 0, []
                if not self.factor.retreat():
                    outcome.reason = f"SOR diverges at ω = {self.factor.omega:.3g}"
            elif outcome.iterations >= limit:
                outcome.reason = RAN_OUT
        return frame[1:-1, 1:-1].ravel()

    def _sweep(self, b: Floats, frame: Floats, omega: float) -> list[float]:
        """The norms of the defects and of the changes. With ω = 0 the defects are the residual."""
        sums = np.zeros(2)
        for colour in range(2):
            sums += _relax(
                *self._stencil, b, frame, colour + int(self._strip.patches[0]), omega, self._defect
            )
            self._strip.refresh(frame)
        return [math.sqrt(total) for total in self._strip.world.sum(*sums)]


@summing_kernel
def _relax(
    couplings: Floats, diagonal: Floats, b: Floats, frame: Floats, colour: int, omega: float, kept: Floats
) -> tuple[float, float]:
    """One colour's half of a sweep. Returns the summed squares of its defects and of its changes."""
    defects = changes = 0.0
    for j in range(b.shape[0]):
        for i in range((j + colour) % 2, b.shape[1], 2):
            if diagonal[j, i] > 0:
                defect = b[j, i] - diagonal[j, i] * frame[j + 1, i + 1]
                defect += couplings[0, j, i] * frame[j + 1, i] + couplings[1, j, i] * frame[j + 1, i + 2]
                defect += couplings[2, j, i] * frame[j, i + 1] + couplings[3, j, i] * frame[j + 2, i + 1]
                if omega == 0:
                    kept[j, i] = defect
                change = omega * defect / diagonal[j, i]
                frame[j + 1, i + 1] += change
                defects += defect**2
                changes += change**2
    return defects, changes
