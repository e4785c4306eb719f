"""Successive over-relaxation straight from the stencil, with no matrix.

Nodes are swept as the red and black squares of a chessboard. That order is consistent, so Young's theory
gives the best ω, and it yields the same sweeps on any number of ranks.
"""

import math

import numpy as np

from mgdd.arrays import Floats
from mgdd.compiler import summing_kernel
from mgdd.mesh.grid import Strip
from mgdd.solvers.interface import Outcome
from mgdd.solvers.relaxation import RelaxationFactor

_LOOK_EVERY = 5  # sweeps between true residuals, each of which costs a sweep
_GROWTH = 1e8  # of the residual, which is taken as divergence


class Sor:
    def __init__(self, strip: Strip, omega: float | None) -> None:
        self._strip, self.factor = strip, RelaxationFactor(omega)

    def solve(
        self, couplings: Floats, diagonal: Floats, b: Floats, x: Floats, tolerance: float, limit: int
    ) -> Outcome:
        """diagonal · x − Σ couplings · x neighbour = b. A node whose diagonal is 0 is left as it is."""
        strip, world, shape = self._strip, self._strip.world, couplings.shape[1:]
        b_norm = math.sqrt(world.sum(b @ b)[0])
        if b_norm == 0:
            x[:] = 0
            return Outcome(True, 0, 0.0)
        system, frame = (couplings, diagonal.reshape(shape), b.reshape(shape)), strip.framed(x)

        def sweep(omega: float) -> list[float]:
            sums = np.zeros(2)
            for colour in range(2):
                sums += _relax(*system, frame, colour + int(strip.patches[0]), omega)
                strip.refresh(frame)
            return [math.sqrt(total) for total in world.sum(*sums)]

        outcome, changes = Outcome(False, 0, math.inf), list[float]()
        while not outcome.reason:
            outcome.residual = sweep(0.0)[0] / b_norm
            outcome.history.append(outcome.residual)
            outcome.converged = outcome.residual <= tolerance
            if outcome.converged:
                break
            if not outcome.residual < _GROWTH * outcome.history[0]:
                frame, changes = strip.framed(x), []
                outcome.reason = (
                    "" if self.factor.retreat() else f"SOR diverges at ω = {self.factor.omega:.3g}"
                )
            elif outcome.iterations >= limit:
                outcome.reason = "the iterations ran out"
            for _ in range(0 if outcome.reason else min(_LOOK_EVERY, limit - outcome.iterations)):
                changes.append(sweep(float(self.factor.omega))[1])
                self.factor.observe(changes)
                outcome.iterations += 1
        x[:] = frame[1:-1, 1:-1].ravel()
        return outcome


@summing_kernel
def _relax(
    couplings: Floats, diagonal: Floats, b: Floats, frame: Floats, colour: int, omega: float
) -> tuple[float, float]:
    """One colour's half of a sweep. Returns the summed squares of its defects and of its changes."""
    defects = changes = 0.0
    for j in range(b.shape[0]):
        for i in range((j + colour) % 2, b.shape[1], 2):
            if diagonal[j, i] > 0:
                defect = b[j, i] - diagonal[j, i] * frame[j + 1, i + 1]
                defect += couplings[0, j, i] * frame[j + 1, i] + couplings[1, j, i] * frame[j + 1, i + 2]
                defect += couplings[2, j, i] * frame[j, i + 1] + couplings[3, j, i] * frame[j + 2, i + 1]
                change = omega * defect / diagonal[j, i]
                frame[j + 1, i + 1] += change
                defects += defect**2
                changes += change**2
    return defects, changes
