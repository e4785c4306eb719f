"""How long a step may be: long for tides, short for bores and fronts.

A level may change by no more than a set jump in one step, unless the step already resolves the waves in
that cell. Steps come from a ladder, so that rounding cannot give other steps on other numbers of ranks.
"""

import math

from mgdd.arrays import Floats
from mgdd.compiler import lean_kernel
from mgdd.models.water.grid import Grid
from mgdd.models.water.state import U, V, Water

_JUMP_SHARE, _LEAST_JUMP, _MOST_JUMP = 0.02, 1e-4, 0.15  # of the greatest depth; m; m
_WAVE_COURANT = 0.8  # resolves a bore
_FLOW_COURANT = 20.0  # the most cells that water may cross in a step, if it is slow for its depth
_FAST_COURANT = 1.2  # and if it is supercritical
_RUNGS = 3  # for each halving of the step
_REJECT = 1.6  # a step this many times too long is taken again


def jump_for(deepest: float) -> float:
    return min(max(_JUMP_SHARE * deepest, _LEAST_JUMP), _MOST_JUMP)


class Pace:
    def __init__(self, longest: float) -> None:
        self._longest = longest
        self.rung = 0

    @property
    def wish(self) -> float:
        return self._longest * 2 ** (-self.rung / _RUNGS)

    def end_of_step(self, t: float, until: float) -> float:
        """Equal steps, so that none is left tiny before `until`."""
        steps = math.ceil((until - t) / self.wish - 1e-6)
        return until if steps <= 1 else t + (until - t) / steps

    def aim_at(self, dt: float) -> None:
        self.rung = math.ceil(_RUNGS * math.log2(max(self._longest / dt, 1)) - 1e-6)

    def accepts(self, dt: float, excess: float) -> bool:
        """Learn from a step of `dt` that was `excess` times as long as it should be."""
        lowest = self.rung - 1
        self.aim_at(dt / min(max(excess, 1e-30), 100))
        self.rung = max(self.rung, lowest)
        return excess <= _REJECT


@lean_kernel
def excess(
    grid: Grid, water: Water, depth: Floats, gravity: float, dt: float, jump: float
) -> tuple[float, int, float]:
    """How many times too long the step to the new `depth` was, the cell that says so, and the top depth."""
    worst, where, deepest = 0.0, 0, 0.0
    for c in range(len(depth)):
        deeper = max(depth[c], water.depth[c])
        if not depth[c] < math.inf:
            return math.inf, c, deepest
        if deeper == 0:
            continue
        deepest = max(deepest, depth[c])
        speed, wave = math.sqrt(water.cells[c, U] ** 2 + water.cells[c, V] ** 2), math.sqrt(gravity * deeper)
        crossings = dt / grid.width[c]
        wanted = abs(depth[c] - water.depth[c]) / max(jump, _JUMP_SHARE * deeper)
        if deeper > jump:
            # The depths on the edges are explicit, which gravity forgives only in slow flow.
            wanted = max(
                wanted, speed * crossings * (1 / _FLOW_COURANT + min(speed / wave, 1.0) ** 4 / _FAST_COURANT)
            )
        wanted = min(wanted, (speed + wave) * crossings / _WAVE_COURANT)
        if wanted > worst:
            worst, where = wanted, c
    return worst, where, deepest
