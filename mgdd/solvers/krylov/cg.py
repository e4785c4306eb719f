"""Flexible conjugate gradients (Notay 2000), for symmetric positive definite or semi-definite matrices.

Each direction is made conjugate to the last one explicitly, so the preconditioner may be unsymmetric,
run in single precision, or change between iterations. An iteration takes two reductions.

Given a copy of the matrix in single precision, it keeps only x in double. The residual is then computed
afresh whenever it has fallen far, before its rounding errors tell (Sleijpen and van der Vorst 1996).
"""

import math

import numpy as np

from mgdd.arrays import Floats
from mgdd.compiler import summing_kernel
from mgdd.solvers.interface import Operator, Outcome, Preconditioner
from mgdd.solvers.krylov.method import KrylovMethod
from mgdd.solvers.vectors import dot

_FRESH_AFTER = 1e-4  # of the largest residual since it was last computed afresh


class ConjugateGradients(KrylovMethod):
    """Keeps its work vectors from one solve to the next."""

    def __init__(self, matrix: Operator, single: Operator | None = None) -> None:
        self._working = single or matrix
        super().__init__(matrix, self._working.vector())
        self._q = self._working.vector()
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
        matrix, world, n, r, q = self._working, self.matrix.world, self.matrix.owned, self._r, self._q
        pq = largest = 0.0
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
            largest = max(largest, math.sqrt(rr) / b_norm)
            if matrix is not self.matrix and estimate < _FRESH_AFTER * largest:
                self.matrix.residual(self._b, x, r)
                largest = 0.0


@summing_kernel
def _turn(n: int, p: Floats, z: Floats, beta: float) -> None:
    for i in range(n):
        p[i] = z[i] + beta * p[i]


@summing_kernel
def _products(n: int, p: Floats, q: Floats, r: Floats) -> tuple[float, float, float, float, float]:
    pq = pr = qq = qr = rr = 0.0
    for i in range(n):
        pi, qi, ri = np.float64(p[i]), np.float64(q[i]), np.float64(r[i])
        pq += pi * qi
        pr += pi * ri
        qq += qi * qi
        qr += qi * ri
        rr += ri * ri
    return pq, pr, qq, qr, rr


@summing_kernel
def _advance(n: int, x: Floats, r: Floats, p: Floats, q: Floats, step: float) -> None:
    for i in range(n):
        x[i] += step * p[i]
        r[i] -= step * q[i]
