"""The multigrid cycles, as a preconditioner. They run in single precision, which halves their traffic."""

from dataclasses import dataclass
from typing import Protocol

from mgdd.arrays import Floats
from mgdd.solvers.multigrid.direct import DirectSolver
from mgdd.solvers.multigrid.matrix import EdgeMatrix

# Damping before and after the coarse correction. Incomplete Cholesky overshoots some modes by up to a
# half; two unequal steps cover its spectrum better than two equal ones, and save a quarter of the iterations.
_BEFORE, _AFTER = 0.75, 1.0


class Smoother(Protocol):
    def update(self) -> None:
        """Take in the matrix's new values."""

    def smooth(self, b: Floats, x: Floats, damping: float, from_zero: bool) -> None:
        """x += damping · M⁻¹ (b − A x), with M near A."""


class Transfer(Protocol):
    coarse: EdgeMatrix

    def update(self, coarse_ground: Floats) -> None:
        """Sum the coarse matrix anew."""

    def restrict(self, b: Floats, x: Floats | None, coarse: Floats) -> None:
        """Sum b − A x, or b alone, into the coarse rows."""

    def interpolate(self, coarse: Floats, fine: Floats, add: bool) -> None: ...


class Level:
    """A matrix with its right-hand side and solution. The builder gives it the parts that it needs."""

    smoother: Smoother
    transfer: Transfer  # to the next coarser level
    visits = 1  # of the next coarser level in a cycle: 1 makes a V and 2 a W

    def __init__(self, matrix: EdgeMatrix) -> None:
        self.matrix, self.b, self.x = matrix, matrix.vector(), matrix.vector()


@dataclass
class Multigrid:
    levels: list[Level]  # finest first
    coarsest: DirectSolver | None  # None: the decomposition alone, on one level
    start_full: bool = False  # whether the next application is a full cycle

    def apply(self, residual: Floats) -> Floats:
        """`residual` is in single precision."""
        finest = self.levels[0]
        finest.b = residual
        if self.coarsest is None:
            finest.smoother.smooth(finest.b, finest.x, 1.0, from_zero=True)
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
        level.smoother.smooth(level.b, level.x, _BEFORE, from_zero)
        level.transfer.restrict(level.b, level.x, coarse.b)
        for visit in range(level.visits if depth + 2 < len(self.levels) else 1):
            self.cycle(depth + 1, from_zero=visit == 0)
        level.transfer.interpolate(coarse.x, level.x, add=True)
        level.smoother.smooth(level.b, level.x, _AFTER, from_zero=False)

    def full_cycle(self, depth: int) -> None:
        """Nested iteration: start each level from the solution of the one below."""
        level = self.levels[depth]
        if depth < len(self.levels) - 1:
            coarse = self.levels[depth + 1]
            level.transfer.restrict(level.b, None, coarse.b)
            self.full_cycle(depth + 1)
            level.transfer.interpolate(coarse.x, level.x, add=False)
        self.cycle(depth, from_zero=False)
