"""Flexible conjugate gradients (Notay 2000), for symmetric positive definite or semi-definite matrices.

Each direction is made conjugate to the last one explicitly, so the preconditioner may be unsymmetric,
run in single precision, or change between iterations. An iteration takes two reductions.
"""

import math

from mgdd.arrays import Floats
from mgdd.compiler import summing_kernel
from mgdd.solvers.interface import Operator, Outcome, Preconditioner
from mgdd.solvers.krylov.method import KrylovMethod
from mgdd.solvers.vectors import dot


class ConjugateGradients(KrylovMethod):
    """Keeps its work vectors from one solve to the next."""

    def __init__(self, matrix: Operator) -> None:
        super().__init__(matrix)
        self._q = matrix.vector()
        self._p: Floats | None = None

    def _iterate(
        self,
        x: Floats,
        preconditioner: Preconditioner,
        b_norm: float,
        target: float,
        limit: int,
        outcome: Outcome,
    ) -> None:
        matrix, world, n, r, q = self.matrix, self.matrix.world, self.matrix.owned, self._r, self._q
        pq = 0.0
        while outcome.iterations < limit:
            z = preconditioner.apply(r)
            p = self._p = (
                self._p if self._p is not None and self._p.dtype == z.dtype else matrix.vector(z.dtype)
            )
            if pq:
                _turn(n, p, z, -world.sum(dot(n, z, q))[0] / pq)
            else:
                p[:n] = z[:n]
            matrix.multiply(p, q)
            pq, pr, qq, qr, rr = world.sum(*_products(n, p, q, r))
            outcome.iterations += 1
            if not pq > 0:
                return
            step = pr / pq
            _advance(n, x, r, p, q, step)
            # The new ‖r‖ without a third reduction; the floor is the rounding error of this sum.
            estimate = math.sqrt(max(rr - 2 * step * qr + step**2 * qq, 1e-15 * rr)) / b_norm
            outcome.history.append(estimate)
            if not estimate > target:
                return


@summing_kernel
def _turn(n: int, p: Floats, z: Floats, beta: float) -> None:
    for i in range(n):
        p[i] = z[i] + beta * p[i]


@summing_kernel
def _products(n: int, p: Floats, q: Floats, r: Floats) -> tuple[float, float, float, float, float]:
    pq = pr = qq = qr = rr = 0.0
    for i in range(n):
        pq += p[i] * q[i]
        pr += p[i] * r[i]
        qq += q[i] * q[i]
        qr += q[i] * r[i]
        rr += r[i] * r[i]
    return pq, pr, qq, qr, rr


@summing_kernel
def _advance(n: int, x: Floats, r: Floats, p: Floats, q: Floats, step: float) -> None:
    for i in range(n):
        x[i] += step * p[i]
        r[i] -= step * q[i]
