"""The Schur complement method, as a preconditioner (Saad and Sosonkina 1999).

With each rank's interior unknowns first, A = [B E; F C] and B is block diagonal. The interface solves
S y = g − F B⁻¹ f, with S = C − F B⁻¹ E, and then each interior solves B u = f − E y. The named
preconditioner stands in for B⁻¹, and a few steps of GMRES for S⁻¹, so the outer method must be flexible.
"""

from typing import Any

import numpy as np

from mgdd.arrays import Floats
from mgdd.solvers.csr import CsrMatrix
from mgdd.solvers.decomposition.sharing import first_rows, global_rows, shared_matrix
from mgdd.solvers.decomposition.subdomain import precondition_own
from mgdd.solvers.krylov.gmres import Gmres
from mgdd.solvers.settings import Settings

_STEPS, _TOLERANCE = 10, 0.02  # of the interface's solve


class Schur:
    """Also the operator S, on this rank's interface unknowns."""

    def __init__(self, matrix: CsrMatrix, name: str, settings: Settings) -> None:
        self.world = world = matrix.world
        rows, firsts = global_rows(matrix)
        first, n = firsts[world.rank], matrix.owned
        # The model's own halo may hold ghosts that no row uses, so the couplings are found afresh.
        tight = shared_matrix(world, rows)
        on_interface = np.diff(tight.rows[:, n:].indptr) > 0
        on_interface[tight.halo.sent] = True
        on_interface = on_interface.reshape(-1, settings.block_size).any(axis=1).repeat(settings.block_size)
        self._inner, self._outer = inner, outer = np.flatnonzero(~on_interface), np.flatnonzero(on_interface)
        self.owned = len(outer)

        numbers = tight.vector(np.int64)
        interface_firsts = first_rows(world, self.owned)
        numbers[outer] = interface_firsts[world.rank] + np.arange(self.owned)
        tight.halo.exchange(numbers)
        inner_rows, outer_rows = tight.rows[inner], tight.rows[outer]
        coupled = np.concatenate([outer, np.arange(n, len(numbers))])
        c = outer_rows[:, coupled]
        stored = c.data, numbers[coupled][c.indices], c.indptr
        self._c = shared_matrix(world, type(c)(stored, (self.owned, interface_firsts[-1])))
        self._e, self._f = CsrMatrix.whole(inner_rows[:, outer]), CsrMatrix.whole(outer_rows[:, inner])

        self._interior = precondition_own(world, name, inner_rows[:, inner], first + inner, settings)
        self._interface = precondition_own(world, name, outer_rows[:, outer], first + outer, settings)
        self.entries = self._interior.entries + self._interface.entries
        self._gmres = Gmres(self, _STEPS)
        self._u, self._w, self._out = np.zeros(len(inner)), np.zeros(self.owned), np.zeros(n)

    def apply(self, residual: Floats) -> Floats:
        f, g, y = residual[self._inner], residual[self._outer], self.vector()
        self._f.residual(g, self._interior.apply(f), g)
        self._gmres.solve(g, y, _OwnPart(self._interface, self.owned), _TOLERANCE, _STEPS)
        self._e.residual(f, y, self._u)
        self._out[self._inner], self._out[self._outer] = self._interior.apply(self._u), y[: self.owned]
        return self._out

    def vector(self, dtype: Any = np.float64) -> Floats:
        return self._c.vector(dtype)

    def multiply(self, x: Floats, out: Floats) -> None:
        self._c.multiply(x, self._w)
        self._e.multiply(x, self._u)
        self._f.residual(self._w, self._interior.apply(self._u), out)

    def residual(self, b: Floats, x: Floats, out: Floats) -> None:
        self.multiply(x, out)
        out[: self.owned] = b[: self.owned] - out[: self.owned]


class _OwnPart:
    """Keeps the ghosts from a preconditioner that knows only a square block."""

    def __init__(self, block: Any, owned: int) -> None:
        self._block, self._owned = block, owned

    def apply(self, residual: Floats) -> Floats:
        return self._block.apply(residual[: self._owned])
