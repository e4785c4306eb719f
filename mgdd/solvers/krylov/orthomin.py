"""Restarted Orthomin (Vinsome 1976): each direction's image is made orthogonal to the earlier ones.

It minimises ‖b − Ax‖ over the same space as GMRES, and lets the preconditioner vary. The directions are
kept as they come, and combined once a round, which halves the work of updating them at each step.
"""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from mgdd.arrays import Floats
from mgdd.solvers.interface import Operator, Outcome, Preconditioner
from mgdd.solvers.krylov.gram_schmidt import Basis, back_substitute, combine
from mgdd.solvers.krylov.method import KrylovMethod
from mgdd.solvers.vectors import add_multiple, dot

_SLOW = 0.9  # a step that leaves more of the residual than this leaves it too like the one before


class Orthomin(KrylovMethod):
    _PROGRESS = 0.9999

    def __init__(self, matrix: Operator, restart: int, modified: bool = False) -> None:
        super().__init__(matrix)
        self._restart = min(restart, round(matrix.world.sum(matrix.owned)[0]))
        self._images = Basis(matrix, self._restart, modified)
        self._directions = np.zeros((self._restart, len(self._r)))

    def _iterate(
        self,
        x: Floats,
        preconditioner: Preconditioner,
        b_norm: float,
        target: float,
        limit: int,
        outcome: Outcome,
    ) -> None:
        n, world, r, images = self.matrix.owned, self.matrix.world, self._r, self._images.vectors
        source, estimate = r, outcome.residual
        columns: list[list[float]] = []  # of R in A Z = Q R
        steps: list[float] = []
        for k in range(min(self._restart, limit - outcome.iterations)):
            with _timed(outcome, "preconditioner"):
                self._directions[k, :n] = preconditioner.apply(source)[:n]
            with _timed(outcome, "product"):
                self.matrix.multiply(self._directions[k], images[k])
            outcome.iterations += 1
            with _timed(outcome, "gram_schmidt"):
                column = self._orthonormalise(k)
            if not column[-1] > 1e-15 * math.hypot(*column):
                outcome.history.append(estimate)
                break
            with _timed(outcome, "updates"):
                columns.append(column)
                steps.append(world.sum(dot(n, images[k], r))[0])
                add_multiple(n, r, -steps[-1], images[k])
                previous, estimate = estimate, math.sqrt(world.sum(dot(n, r, r))[0]) / b_norm
            outcome.history.append(estimate)
            if not estimate > target:
                break
            # The plain method breaks down where it stalls. The last image extends the same space.
            source = images[k] if estimate > _SLOW * previous else r
        with _timed(outcome, "updates"):
            combine(n, self._directions, back_substitute(columns, steps), x)

    def _orthonormalise(self, k: int) -> list[float]:
        if k:
            return self._images.extend(k)
        first = self._images.vectors[0]
        norm = math.sqrt(self.matrix.world.sum(dot(self.matrix.owned, first, first))[0])
        self._images.start(first, norm or 1.0)
        return [norm]


@contextmanager
def _timed(outcome: Outcome, kernel: str) -> Iterator[None]:
    started = time.perf_counter()
    yield
    outcome.kernel_seconds[kernel] = outcome.kernel_seconds.get(kernel, 0) + time.perf_counter() - started
