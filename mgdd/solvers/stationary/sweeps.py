"""Jacobi, Gauss-Seidel and SOR, as x += M⁻¹(b − Ax) with M = D/ω, or D/ω + L.

That form gives the true residual at every sweep. On many ranks L is each rank's own lower triangle.
"""

import math
from itertools import pairwise

import numpy as np
import scipy.sparse as sp

from mgdd.arrays import Floats, Indices
from mgdd.compiler import summing_kernel
from mgdd.solvers.csr import CsrMatrix, operands
from mgdd.solvers.decomposition.sharing import first_rows, together
from mgdd.solvers.interface import RAN_OUT, Outcome, ZeroPivot
from mgdd.solvers.preconditioners.diagonal import inverse_diagonal
from mgdd.solvers.settings import Settings
from mgdd.solvers.stationary.relaxation import RelaxationFactor
from mgdd.solvers.vectors import dot

_GROWTH = 1e6  # of the change, past which it is taken as no passing rise
_STEADY = 50  # sweeps in each of two spans that must show one rate of growth


class Stationary:
    def __init__(self, matrix: CsrMatrix, method: str, settings: Settings) -> None:
        self._matrix, self._measure = matrix, settings.stop
        block = sp.csr_array(matrix.rows[:, : matrix.owned], dtype=float)
        first = int(first_rows(matrix.world, matrix.owned)[matrix.world.rank])

        def invert() -> Floats:
            try:
                return inverse_diagonal(block)
            except ZeroPivot as error:
                raise error.at(first + error.row) from None

        self._inverse = together(matrix.world, invert)
        self._lower = operands(sp.csr_array(block.shape) if method == "jacobi" else sp.tril(block, -1, "csr"))
        omegas = {"jacobi": settings.omega or 1.0, "gauss-seidel": 1.0, "sor": settings.omega}
        self.factor = RelaxationFactor(omegas[method])

    def solve(self, b: Floats, x: Floats, tolerance: float, max_iterations: int) -> Outcome:
        matrix, n, r = self._matrix, self._matrix.owned, self._matrix.vector()
        b_norm = math.sqrt(matrix.world.sum(dot(n, b, b))[0])
        if b_norm == 0:
            x[:] = 0
            return Outcome(True, 0, 0.0)
        outcome, guess, change = Outcome(False, 0, math.inf), x.copy(), np.zeros(n)
        changes: list[float] = []  # ‖xₖ − xₖ₋₁‖, which does not depend on how the rows are scaled
        smallest = math.inf
        while True:
            matrix.residual(b, x, r)
            r_norm, change_norm = map(math.sqrt, matrix.world.sum(dot(n, r, r), dot(n, change, change)))
            outcome.residual = r_norm / b_norm
            outcome.converged = outcome.residual <= tolerance
            if outcome.iterations:
                outcome.history.append(outcome.residual)
                changes.append(change_norm)
                smallest = min(smallest, change_norm)
            if self._measure == "residual" and outcome.converged:
                return outcome
            if self._measure != "residual" and changes and self._measured(change, x[:n]) <= tolerance:
                reason = f"the {self._measure} met the tolerance, but the residual did not"
            elif outcome.iterations >= max_iterations:
                reason = RAN_OUT + _pace(changes)
            elif math.isfinite(r_norm) and not _diverges(changes, smallest):
                reason = ""
                self.factor.observe(changes)
            elif self.factor.retreat():
                reason, x[:], changes, smallest = "", guess, [], math.inf
                matrix.residual(b, x, r)
            else:
                reason = self._explain_divergence(changes)
            if reason:
                outcome.reason = "" if outcome.converged else reason
                return outcome
            _sweep(*self._lower, self._inverse, float(self.factor.omega), r, change, x)
            outcome.iterations += 1

    def _measured(self, change: Floats, x: Floats) -> float:
        world, n = self._matrix.world, len(x)
        if self._measure == "componentwise-change":
            return world.max((abs(change) / np.maximum(abs(x), 1e-150)).max(initial=0))[0]
        if "max" in self._measure:
            moved, size = world.max(abs(change).max(initial=0), abs(x).max(initial=0))
        else:
            moved, size = map(math.sqrt, world.sum(dot(n, change, change), dot(n, x, x)))
        return moved / max(size, 1e-300) if "relative" in self._measure else moved

    def _explain_divergence(self, changes: list[float]) -> str:
        matrix = self._matrix
        row_sums = abs(matrix.rows) @ np.ones(matrix.rows.shape[1])  # with the diagonal
        weak = np.count_nonzero(row_sums * abs(self._inverse) > 2.000001)
        weak_rows, rows = matrix.world.sum(weak, matrix.owned)
        cause = (
            f"the other entries outweigh the diagonal in {weak_rows:,.0f} of {rows:,.0f} rows"
            if weak_rows
            else f"ω = {self.factor.omega:.3g} is too large for this matrix"
        )
        return f"it diverges{_pace(changes)}: {cause}"


def _diverges(changes: list[float], smallest: float) -> bool:
    """An unsymmetric iteration may grow for a while and then converge, so growth must be large or steady."""
    if len(changes) < 5 or not changes[-1] > changes[-5] > 0:
        return False
    if changes[-1] > _GROWTH * smallest and changes[-1] > _GROWTH * changes[0]:
        return True
    if len(changes) <= 2 * _STEADY or changes[-1] < 10 * changes[0]:
        return False
    earlier, later = (
        math.log(b / a) if a and b else 0 for a, b in pairwise(changes[-1 - 2 * _STEADY :: _STEADY])
    )
    return abs(later - earlier) < 0.01 * later


def _pace(changes: list[float]) -> str:
    span = min(10, len(changes) - 1)
    if span < 1 or not changes[-1 - span] > 0 or not math.isfinite(changes[-1]):
        return ""
    rate = (changes[-1] / changes[-1 - span]) ** (1 / span)
    return f", with each sweep multiplying the error by {rate:.5g}"


@summing_kernel
def _sweep(
    starts: Indices, columns: Indices, values: Floats, inverse: Floats, omega: float, r: Floats,
    change: Floats, x: Floats,
) -> None:  # fmt: skip
    for row in range(len(inverse)):
        total = r[row]
        for k in range(starts[row], starts[row + 1]):
            total -= values[k] * change[columns[k]]
        change[row] = omega * inverse[row] * total
        x[row] += change[row]
