"""Builds the levels once, and sums their values again whenever the matrix changes."""

from dataclasses import dataclass
from typing import Literal

from mgdd.arrays import Floats
from mgdd.solvers.multigrid.aggregation import AggregateTransfer
from mgdd.solvers.multigrid.cycle import Level, Multigrid, Smoother, Transfer
from mgdd.solvers.multigrid.direct import DirectSolver
from mgdd.solvers.multigrid.interpolation import LinearTransfer, PaperTransfer
from mgdd.solvers.multigrid.matrix import EdgeMatrix
from mgdd.solvers.multigrid.schur import SchurSmoother
from mgdd.solvers.multigrid.schwarz import SchwarzSmoother


@dataclass(frozen=True)
class MultigridOptions:
    decomposition: Literal["schwarz", "schur"] = "schwarz"
    overlap: int = 1
    cycle: Literal["fmv", "v", "w", "fmw", "none"] = "fmv"
    transfer: Literal["linear", "paper"] = "linear"
    tolerance: float = 1e-8
    max_iterations: int = 2000
    direct_rows: int = 4000  # the most that every rank factorises


class Hierarchy:
    def __init__(self, finest: EdgeMatrix, options: MultigridOptions) -> None:
        self.options = options
        self.multigrid = Multigrid([Level(finest)], None)
        self.rows: list[int] = []  # on each level, over all ranks

    def update(self, ground: Floats, inside: Floats) -> None:
        """Follow the finest matrix. `ground` and `inside` are as in `Coefficients`."""
        levels = self.multigrid.levels
        for depth, level in enumerate(levels):  # which grows, the first time
            if depth == len(self.rows):
                self._equip(level)
            if depth < len(levels) - 1:
                level.transfer.update(ground / (1 + (2 ** (depth + 1) - 1) * inside))
            direct = self.multigrid.coarsest if depth == len(levels) - 1 else None
            (direct or level.smoother).update()

    def _equip(self, level: Level) -> None:
        matrix, options = level.matrix, self.options
        rows = int(matrix.world.sum(matrix.owned)[0])
        stalled = bool(self.rows) and rows > 0.7 * self.rows[-1]
        self.rows.append(rows)
        refined = matrix.layout.pattern.coarser is not None
        if options.cycle != "none" and not refined and (rows <= options.direct_rows or stalled):
            self.multigrid.coarsest = DirectSolver(matrix)
            return
        level.smoother = self._smoother(matrix)
        if options.cycle != "none":
            level.transfer = self._transfer(matrix) if refined else AggregateTransfer(matrix)
            # Aggregates interpolate crudely, and only a W keeps that from adding up over their levels.
            level.visits = 2 if options.cycle in ("w", "fmw") or not refined else 1
            self.multigrid.levels.append(Level(level.transfer.coarse))

    def _smoother(self, matrix: EdgeMatrix) -> Smoother:
        if self.options.decomposition == "schur":
            return SchurSmoother(matrix)
        # The overlap keeps its width, so coarser levels have fewer layers, and soon need no exchange for it.
        layers = self.options.overlap >> (len(self.rows) - 1)
        return SchwarzSmoother(matrix, layers, restricted=self.options.cycle != "none")

    def _transfer(self, matrix: EdgeMatrix) -> Transfer:
        return PaperTransfer(matrix) if self.options.transfer == "paper" else LinearTransfer(matrix)
