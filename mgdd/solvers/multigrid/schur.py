"""The Schur-complement decomposition, as a smoother.

A rank's rows are interior (I) or, where they touch another rank's, interface (Γ). Eliminating the interior
leaves a system for the interface alone, shared among the ranks:

    S x_Γ = r_Γ − A_ΓI A_II⁻¹ r_I,        S = A_ΓΓ − A_ΓI A_II⁻¹ A_IΓ.

A_II⁻¹ is approximated by incomplete Cholesky on the right, and by the inverse of its pivots in S, which
keeps S as sparse as A_ΓΓ. S⁻¹ is approximated by a polynomial. What these leave is the business of the
coarser levels and of the Krylov method, which works on the exact matrix.
"""

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.compiler import lean_kernel
from mgdd.parallel.halo import Halo
from mgdd.solvers.multigrid.graph import SINGLE
from mgdd.solvers.multigrid.incomplete import IncompleteCholesky
from mgdd.solvers.multigrid.layout import Layout, sweep_order
from mgdd.solvers.multigrid.matrix import EdgeMatrix

_POLYNOMIAL_TERMS = 3  # of the Neumann series for S⁻¹; each after the first costs an exchange


class SchurSmoother:
    def __init__(self, matrix: EdgeMatrix) -> None:
        layout = matrix.layout
        self._matrix = matrix
        self._rows = np.unique(layout.seams[layout.own_seams :, 0]).astype(np.int64)  # of the interface
        self._inner_seams = slice(layout.first_loose_seam, layout.own_seams)
        self._interior = IncompleteCholesky(matrix, layout.seams[self._inner_seams], 0, self._rows)
        self._work = self._interior.work

        which, beyond, weight = layout.edges_at(self._rows)
        ghost = beyond >= layout.owned
        inward = ~ghost & ~np.isin(beyond, self._rows)
        self._links = which[inward], beyond[inward]  # A_ΓI: interface number, interior row
        self._link_places = weight[inward]

        number = np.where(ghost, len(self._rows) + beyond - layout.owned, np.searchsorted(self._rows, beyond))
        along = ~inward & (which < number)
        seams, place = sweep_order(np.column_stack([which, number])[along])
        self._seam_places = weight[along][np.argsort(place)]
        halo = Halo(matrix.world, layout.halo.renumber(np.searchsorted(self._rows, layout.halo.sent)))
        self.complement = EdgeMatrix(
            Layout(SINGLE, len(self._rows), seams, np.zeros(0, np.uint32), halo), np.float32
        )
        self._load, self._values, self._defect = (self.complement.vector() for _ in range(3))

    def update(self) -> None:
        matrix, interior, (number, inner_row) = self._matrix, self._interior, self._links
        interior.seam_weights[:] = matrix.seam_weights[self._inner_seams]
        matrix.diagonal(self._work)
        diagonal = self._work[self._rows]
        self._work[self._rows] = np.inf
        interior.factorise()

        self._link_weights = matrix.weights_at(self._link_places)
        self._link_shares = self._link_weights * interior.inverse_pivots[inner_row]
        count = len(self._rows)
        eliminated = np.bincount(number, self._link_weights * self._link_shares, count)
        self.complement.seam_weights[:] = matrix.weights_at(self._seam_places)
        self.complement.mass[:] = (
            matrix.excess_at(self._rows) + np.bincount(number, self._link_weights, count) - eliminated
        )
        pivots = np.maximum(diagonal - eliminated, 1e-6 * diagonal)
        self._inverse_diagonal = np.divide(1, pivots, out=np.zeros(count, np.float32), where=pivots > 1e-35)

    def smooth(self, b: Floats, x: Floats, damping: float, from_zero: bool) -> None:
        (number, inner_row), count = self._links, len(self._rows)
        self._interior.begin(b, x, from_zero)
        self._interior.forward()
        self._load[:count] = self._interior.tapped
        _pass_on(inner_row, number, self._link_shares, self._work, self._load)
        self._solve_interface()
        _pass_on(number, inner_row, self._link_weights, self._values, self._work)
        self._interior.backward(x, damping, add=not from_zero)
        x[self._rows] += damping * self._values[:count]

    def _solve_interface(self) -> None:
        count = len(self._rows)
        self._values[:count] = self._inverse_diagonal * self._load[:count]
        for _ in range(_POLYNOMIAL_TERMS - 1):
            self.complement.residual(self._load, self._values, self._defect)
            self._values[:count] += self._inverse_diagonal * self._defect[:count]


@lean_kernel
def _pass_on(sources: Indices, targets: Indices, weights: Floats, values: Floats, out: Floats) -> None:
    for k in range(len(weights)):
        out[targets[k]] += weights[k] * values[sources[k]]
