"""Additive Schwarz: each rank preconditions its own rows and some layers of its neighbours'."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from mgdd.arrays import Floats, Indices
from mgdd.solvers.csr import CsrMatrix
from mgdd.solvers.decomposition.sharing import global_rows, halo_of
from mgdd.solvers.decomposition.subdomain import precondition_own
from mgdd.solvers.settings import Settings


class Schwarz:
    """The restricted form (Cai and Sarkis 1999) discards what a rank finds for the rows that it borrowed.

    That converges faster, but CG needs the `symmetric` form, which adds it to the owner's.
    """

    def __init__(self, matrix: CsrMatrix, name: str, settings: Settings, symmetric: bool) -> None:
        world, self._symmetric = matrix.world, symmetric
        own, firsts = global_rows(matrix)
        first, size = firsts[world.rank], settings.block_size
        numbers, rows = np.arange(first, first + matrix.owned), own
        for _ in range(settings.overlap):
            wanted = np.setdiff1d(rows.indices, numbers)
            wanted = (np.unique(wanted // size)[:, None] * size + np.arange(size)).ravel()  # whole cells
            if not world.any(len(wanted) > 0):
                break
            rows = sp.vstack([rows, *_borrow(matrix, own, firsts, wanted)], "csr")
            numbers = np.concatenate([numbers, wanted])
        # Global order keeps a borrowed layer on the side of the subdomain where elimination expects it.
        order = np.argsort(numbers)
        numbers = numbers[order]
        self._local = precondition_own(world, name, rows[order][:, numbers], numbers, settings)
        self._borrowed = np.flatnonzero(order >= matrix.owned)
        below = int(np.searchsorted(numbers, first))
        self._own = slice(below, below + matrix.owned)
        self._halo = halo_of(world, numbers[self._borrowed], firsts)
        self._extended, self._ghosts = np.zeros(len(numbers)), np.zeros(len(self._borrowed))
        self._owned, self.entries = matrix.owned, self._local.entries

    def apply(self, residual: Floats) -> Floats:
        self._halo.copy(residual, self._ghosts)
        self._extended[self._own] = residual[: self._owned]
        self._extended[self._borrowed] = self._ghosts
        z = self._local.apply(self._extended)
        if self._symmetric:
            self._halo.add_back(z[self._borrowed], z[self._own])
        return z[self._own]


def _borrow(matrix: CsrMatrix, own: Any, firsts: Indices, wanted: Indices) -> list[Any]:
    """The rows with these ascending global numbers, from each rank in turn."""
    world = matrix.world
    asked = world.deliver(np.split(wanted, np.searchsorted(wanted, firsts[1:-1])))
    return world.deliver([own[numbers - firsts[world.rank]] for numbers in asked])
