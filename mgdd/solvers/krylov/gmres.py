"""Restarted GMRES (Saad and Schultz 1986), preconditioned on the right, so that it minimises ‖b − Ax‖."""

import math

import numpy as np

from mgdd.arrays import Floats
from mgdd.solvers.interface import Operator, Outcome, Preconditioner
from mgdd.solvers.krylov.gram_schmidt import Basis, back_substitute, combine
from mgdd.solvers.krylov.method import KrylovMethod


class Gmres(KrylovMethod):
    """If `flexible`, it keeps the preconditioned vectors too, so the preconditioner may vary or round."""

    _PROGRESS = 0.9999

    def __init__(self, matrix: Operator, restart: int, modified: bool = False, flexible: bool = True) -> None:
        super().__init__(matrix)
        self._restart = min(restart, round(matrix.world.sum(matrix.owned)[0]))
        self._flexible = flexible
        self._basis = Basis(matrix, self._restart + 1, modified)
        self._directions = np.zeros((self._restart if flexible else 1, len(self._r)))

    def _iterate(
        self,
        x: Floats,
        preconditioner: Preconditioner,
        b_norm: float,
        target: float,
        limit: int,
        outcome: Outcome,
    ) -> None:
        n, basis = self.matrix.owned, self._basis
        basis.start(self._r, outcome.residual * b_norm)
        problem = _LeastSquares(outcome.residual * b_norm)
        for k in range(min(self._restart, limit - outcome.iterations)):
            self.matrix.multiply(self._direction(k, preconditioner), basis.vectors[k + 1])
            outcome.iterations += 1
            grew = problem.add(basis.extend(k + 1))
            outcome.history.append(problem.residual / b_norm)
            if not grew or outcome.history[-1] <= target:
                break
        if self._flexible:
            combine(n, self._directions, problem.solution(), x)
        else:
            self._r[:] = 0
            combine(n, basis.vectors, problem.solution(), self._r)
            x[:n] += preconditioner.apply(self._r)[:n]

    def _direction(self, k: int, preconditioner: Preconditioner) -> Floats:
        z = preconditioner.apply(self._basis.vectors[k])
        if not self._flexible and len(z) == len(self._r) and z.dtype == np.float64:
            return z
        kept, n = self._directions[k if self._flexible else 0], self.matrix.owned
        kept[:n] = z[:n]
        return kept


class _LeastSquares:
    """min ‖β e₁ − H y‖, where Givens rotations keep the Hessenberg matrix H triangular as it grows."""

    def __init__(self, beta: float) -> None:
        self._columns: list[list[float]] = []
        self._rotations: list[tuple[float, float]] = []
        self._rhs = [beta]

    @property
    def residual(self) -> float:
        return abs(self._rhs[-1])

    def add(self, column: list[float]) -> bool:
        """Refuses a column that is not finite or that depends on the others, as a singular matrix gives."""
        for j, (c, s) in enumerate(self._rotations):
            column[j], column[j + 1] = c * column[j] + s * column[j + 1], c * column[j + 1] - s * column[j]
        pivot = math.hypot(column[-2], column[-1])
        if not pivot > 1e-15 * math.hypot(*column):
            return False
        c, s = column[-2] / pivot, column[-1] / pivot
        self._rotations.append((c, s))
        self._columns.append([*column[:-2], pivot])
        self._rhs[-1:] = c * self._rhs[-1], -s * self._rhs[-1]
        return True

    def solution(self) -> Floats:
        return back_substitute(self._columns, self._rhs[:-1])
