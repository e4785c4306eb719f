"""BiCGStab (van der Vorst 1992), preconditioned on the right. A step has two products: two iterations."""

import math

import numpy as np

from mgdd.arrays import Floats
from mgdd.compiler import summing_kernel
from mgdd.solvers.interface import Operator, Outcome, Preconditioner
from mgdd.solvers.krylov.method import KrylovMethod
from mgdd.solvers.vectors import add_multiple, dot

_DIVERGED = 1e12  # growth of the residual after which rounding has spoilt x


class BiCgStab(KrylovMethod):
    """A breakdown ends the round, and the next one starts from the true residual."""

    def __init__(self, matrix: Operator) -> None:
        super().__init__(matrix)
        self._shadow, self._p, self._v, self._t, self._z = (matrix.vector() for _ in range(5))

    def _iterate(
        self,
        x: Floats,
        preconditioner: Preconditioner,
        b_norm: float,
        target: float,
        limit: int,
        outcome: Outcome,
    ) -> None:
        world, n = self.matrix.world, self.matrix.owned
        r, shadow, p, v, t, z = self._r, self._shadow, self._p, self._v, self._t, self._z

        def multiply(vector: Floats, out: Floats) -> None:
            z[:n] = preconditioner.apply(vector)[:n]
            self.matrix.multiply(z, out)
            outcome.iterations += 1

        def advance(step: float, image: Floats) -> tuple[bool, float]:
            """Whether to stop, and shadow · r."""
            add_multiple(n, x, step, z)
            add_multiple(n, r, -step, image)
            square, along_shadow = world.sum(dot(n, r, r), dot(n, shadow, r))
            outcome.history.append(estimate := math.sqrt(square) / b_norm)
            going = target < estimate < _DIVERGED * outcome.residual and outcome.iterations < limit
            return not going, along_shadow

        # The usual shadow, r itself, breaks down at once where b is sparse or the matrix is skew.
        shadow[:n] = np.random.default_rng(0).uniform(0.5, 1.5, n) * (
            r[:n] + 1e-3 * abs(r[:n]).max(initial=0)
        )
        p[:] = r
        (rho,) = world.sum(dot(n, shadow, r))
        while rho:
            multiply(p, v)
            (sigma,) = world.sum(dot(n, shadow, v))
            if not sigma or advance(alpha := rho / sigma, v)[0]:
                return
            multiply(r, t)
            tr, tt = world.sum(dot(n, t, r), dot(n, t, t))
            if not tr or not tt:
                return
            stop, next_rho = advance(omega := tr / tt, t)
            if stop or not omega:
                return
            _turn(n, p, r, v, next_rho / rho * alpha / omega, omega)
            rho = next_rho


@summing_kernel
def _turn(n: int, p: Floats, r: Floats, v: Floats, beta: float, omega: float) -> None:
    for i in range(n):
        p[i] = r[i] + beta * (p[i] - omega * v[i])
