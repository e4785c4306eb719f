"""Keeps the multipoint flux within bounds at a layer that a fast flow makes too thin for the cells.

That flux has some couplings of the wrong sign. They are moved out of the matrix and limited like the
slopes, which leaves them whole where the temperature is smooth (algebraic flux correction).
"""

from typing import Any

import numpy as np
from scipy import sparse

from mgdd.arrays import Floats, Indices
from mgdd.compiler import lean_kernel
from mgdd.mesh.subdomain import Subdomain
from mgdd.models.heat.boundaries import Exchange
from mgdd.models.heat.convection import Convection
from mgdd.models.heat.multipoint import MultipointFlux
from mgdd.models.heat.slopes import LimitedSlopes, share_within

_ROOM = 8.0  # these couplings reach further than the neighbours that set the range


class CrossCouplings:
    """Its points are the cells of the flux's matrix, and then the halves of their edges."""

    def __init__(self, sub: Subdomain, flux: MultipointFlux, flow: Convection) -> None:
        self._flux, self._halo, owned = flux, flux.halo, sub.owned
        carried = flow.rows(flux.halo)
        size = self._size = carried.shape[0]
        to_cells, to_halves = flux.couplings(flow.pull_of_outside())
        # Both cells of a pair must move the same amount, or heat would be lost between them.
        pairs = sparse.hstack([to_cells + carried.maximum(carried.T)[:owned], to_halves]).tocoo()
        wrong = (pairs.data > 0) & (pairs.row != pairs.col)
        self._cells, self._others = pairs.row[wrong].astype(np.int64), pairs.col[wrong].astype(np.int64)
        self._weights, self._outer = pairs.data[wrong], self._others >= size
        self._values, self._ranges = np.zeros(pairs.shape[1]), np.zeros((size, 2))
        self._shares = np.ones(len(self._cells))

    def rows(self) -> Any:
        """What cancels the couplings in the matrix."""
        cells, inner, owned = self._cells, ~self._outer, self._size - self._halo.size
        places = np.append(cells, cells[inner]), np.append(cells, self._others[inner])
        return sparse.csr_array(
            (np.append(self._weights, -self._weights[inner]), places), (owned, self._size)
        )

    def add_load(self, exchange: Exchange, load: Floats) -> None:
        self._outside = self._flux.on_halves(exchange.outside).copy()
        outer = self._outer
        np.add.at(
            load, self._cells[outer], self._weights[outer] * self._outside[self._others[outer] - self._size]
        )

    def correction(self, slopes: LimitedSlopes, offset: float) -> "CrossCouplings":
        self._slopes, self._stiff = slopes, False
        self._values[self._size :], self._shares[:] = self._outside - offset, 1
        return self

    def stiffen(self) -> None:
        self._stiff = True
        self._slopes.stiffen()

    def subtract(self, x: Floats, defect: Floats) -> None:
        self._slopes.subtract(x, defect)
        self._values[: len(x)], self._ranges[: len(x)] = x, self._slopes.ranges
        self._halo.exchange(self._values[: self._size])
        self._halo.exchange(self._ranges)
        pairs = self._cells, self._others, self._weights
        _restore(*pairs, self._values, self._ranges, self._shares, self._stiff, defect)

    def inflows(self) -> Floats:
        """What limiting has added through each boundary edge, at the last solve."""
        outer = self._outer
        cells, halves = self._cells[outer], self._others[outer]
        added = (self._weights * (1 - self._shares))[outer] * (self._values[halves] - self._values[cells])
        return self._flux.on_edges(np.bincount(halves - self._size, added, len(self._outside)).astype(float))


@lean_kernel
def _restore(
    cells: Indices, others: Indices, weights: Floats, values: Floats, ranges: Floats, shares: Floats,
    stiff: bool, defect: Floats,
) -> None:  # fmt: skip
    """Heat goes from the colder of a pair to the warmer, as far as neither is an extreme."""
    for p in range(len(cells)):
        cell, other = cells[p], others[p]
        gap = values[cell] - values[other]
        room = abs(ranges[cell, 1 if gap > 0 else 0] - values[cell])
        if other < len(ranges):
            room = min(room, abs(ranges[other, 0 if gap > 0 else 1] - values[other]))
        size = abs(gap) + 1e-300
        shares[p] = share_within(_ROOM * room / size, 30 * _ROOM * room / size, shares[p], stiff)
        defect[cell] += shares[p] * weights[p] * gap
