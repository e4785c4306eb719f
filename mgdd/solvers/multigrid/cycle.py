"""The multigrid cycles, as a preconditioner. They run in single precision, which halves their traffic."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from mgdd.arrays import Floats
from mgdd.compiler import lean_kernel
from mgdd.solvers.multigrid.direct import DirectSolver
from mgdd.solvers.multigrid.matrix import EdgeMatrix

# Damping before and after the coarse correction. Incomplete Cholesky overshoots some modes by up to a
# half; two unequal steps cover its spectrum better than two equal ones, and save a quarter of the iterations.
_BEFORE, _AFTER = 0.75, 1.0


class Smoother(Protocol):
    scratch: Floats  # a vector that may be passed as the defect, and that `solve` spoils

    def update(self) -> None:
        """Take in the matrix's new values."""

    def solve(self, defect: Floats, x: Floats, damping: float, add: bool) -> None:
        """Set x to roughly damping · A⁻¹ defect, or add that to it."""


class Transfer(Protocol):
    coarse: EdgeMatrix

    def update(self, coarse_ground: Floats) -> None:
        """Sum the coarse weights anew, before the coarse excess is filled."""

    def restrict(self, fine: Floats, coarse: Floats) -> None: ...

    def interpolate(self, coarse: Floats, fine: Floats, add: bool) -> None: ...


class Level:
    """A matrix with its right-hand side and solution. The builder gives it the parts that it needs."""

    smoother: Smoother
    transfer: Transfer  # to the next coarser level
    visits = 1  # of the next coarser level in a cycle: 1 makes a V and 2 a W

    def __init__(self, matrix: EdgeMatrix) -> None:
        self.matrix = matrix
        self.b, self.x = matrix.vector(np.float32), matrix.vector(np.float32)

    def defect(self) -> Floats:
        self.matrix.residual(self.b, self.x, self.smoother.scratch)
        return self.smoother.scratch


@dataclass
class Multigrid:
    levels: list[Level]  # finest first
    coarsest: DirectSolver | None  # None: the decomposition alone, on one level
    start_full: bool = False  # whether the next application is a full cycle

    def apply(self, residual: Floats) -> Floats:
        finest = self.levels[0]
        _to_single(finest.matrix.owned, residual, finest.b)
        if self.coarsest is None:
            finest.smoother.solve(finest.b, finest.x, 1.0, add=False)
        elif self.start_full:
            self.full_cycle(0)
        else:
            self.cycle(0, from_zero=True)
        self.start_full = False
        return finest.x

    def cycle(self, depth: int, from_zero: bool) -> None:
        level = self.levels[depth]
        if depth == len(self.levels) - 1:
            assert self.coarsest is not None
            self.coarsest.solve(level.b, level.x)
            return
        coarse = self.levels[depth + 1]
        level.smoother.solve(level.b if from_zero else level.defect(), level.x, _BEFORE, add=not from_zero)
        level.transfer.restrict(level.defect(), coarse.b)
        for visit in range(level.visits if depth + 2 < len(self.levels) else 1):
            self.cycle(depth + 1, from_zero=visit == 0)
        level.transfer.interpolate(coarse.x, level.x, add=True)
        level.smoother.solve(level.defect(), level.x, _AFTER, add=True)

    def full_cycle(self, depth: int) -> None:
        """Nested iteration: start each level from the solution of the one below."""
        if depth < len(self.levels) - 1:
            level, coarse = self.levels[depth : depth + 2]
            level.transfer.restrict(level.b, coarse.b)
            self.full_cycle(depth + 1)
            level.transfer.interpolate(coarse.x, level.x, add=False)
        self.cycle(depth, from_zero=False)


@lean_kernel
def _to_single(n: int, values: Floats, out: Floats) -> None:
    """The offset keeps what decays along a sweep from becoming subnormal, which is slow."""
    for i in range(n):
        out[i] = values[i] + 1e-26
