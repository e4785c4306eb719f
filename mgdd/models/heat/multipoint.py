"""Conduction between centroids, consistent on any triangles: Wheeler and Yotov's (2006) multipoint flux.

Each edge has a flux and a temperature for either half. At a corner whose sides are the vectors a and b,

    outflows through the halves of (a, b) = 3k / 4A · [[a·a, −a·b], [−a·b, b·b]] · (T cell − T halves).

The halves round one node are eliminated together, which leaves a symmetric positive definite matrix with
about 13 entries a row. The two-point hierarchy preconditions it.
"""

from typing import Any

import numpy as np
from scipy import sparse

from mgdd.arrays import Floats, Indices
from mgdd.compiler import kernel
from mgdd.mesh.fans import fans_of
from mgdd.mesh.subdomain import Subdomain
from mgdd.models.heat.boundaries import Exchange
from mgdd.models.heat.two_point import TwoPointFlux
from mgdd.solvers.csr import CsrMatrix

_HALVES = 6  # of a cell: 2 · side at the side's start, and 2 · side + 1 at its end


class MultipointFlux(TwoPointFlux):
    name = "multipoint, since the mesh is not acute"
    points_along = (1 / 3, 2 / 3)  # the only ones for which a linear field is exact

    def __init__(self, sub: Subdomain, shore_edges: Indices) -> None:
        super().__init__(sub, shore_edges)
        self._fans = fans_of(sub)
        self._size, self.halo = len(self._fans.patch), self._fans.halo
        self._slots = (_HALVES * self.cells + 2 * (sub.shore.sides[shore_edges, 0] % 3))[:, None] + np.arange(
            2
        )
        self._data = np.zeros((self._size, _HALVES))

    def update(self, conductivity: Floats, conductance: Floats) -> None:
        super().update(conductivity, conductance)
        fans, coarse, owned, size = self._fans, self._sub.mesh.coarse, self._sub.owned, self._size
        self._conductance = conductance[:, None] / 2
        has_condition = self.on_halves(np.ones(self._slots.shape)).reshape(size, -1).sum(axis=1) > 0
        counts, near = (
            np.diff(fans.starts),
            np.add.reduceat(has_condition[fans.corners // 3], fans.starts[:-1]),
        )
        room = int(((counts + 2 * near) ** 2).sum())
        rows, columns, values = np.empty(room, np.int64), np.empty(room, np.int64), np.empty(room)
        geometry = coarse.side_vectors / np.sqrt(4 / 3 * coarse.areas)[:, None, None]
        # An edge with a flux alone has a conductance of 0, so edges without a condition are told by −1.
        links = self.on_halves(self._conductance + 1) - 1
        given = (
            fans.starts,
            fans.corners,
            fans.nodes,
            fans.patch,
            geometry,
            self._everywhere(conductivity),
            links,
        )
        count = _eliminate(*given, owned, rows, columns, values)
        rows, columns, values = rows[:count], columns[:count], values[:count]

        def block(chosen: Any, row_numbers: Indices, first_column: int, shape: tuple[int, int]) -> Any:
            return sparse.csr_array((values[chosen], (row_numbers, columns[chosen] - first_column)), shape)

        of_cell, from_cell = rows < size, columns < size
        self._conduction = block(of_cell & from_cell, rows[of_cell & from_cell], 0, (owned, size))
        self._feeding = block(of_cell & ~from_cell, rows[of_cell & ~from_cell], size, (owned, _HALVES * size))
        order = np.argsort(self._slots.ravel())
        edge = order[np.searchsorted(self._slots.ravel()[order], rows[~of_cell] - size)] // 2
        self._leaving = block(~of_cell, edge, 0, (len(self.cells), (1 + _HALVES) * size))

    def matrix(self, mass: Floats) -> CsrMatrix:
        return CsrMatrix(
            (self._conduction + sparse.diags_array(mass, shape=self._conduction.shape)).tocsr(),
            self._fans.halo,
        )

    def add_load(self, exchange: Exchange, load: Floats) -> None:
        fixed = np.isinf(self._conductance)
        self._given = self.on_halves(
            exchange.inflow / 2 + np.where(fixed, 1, self._conductance) * exchange.outside
        )
        load -= self._feeding @ self._given
        self._given_outflow = self._leaving[:, self._size :] @ self._given

    def inflows(self, exchange: Exchange, temperature: Floats) -> Floats:
        return -(self._leaving[:, : self._size] @ self._everywhere(temperature) + self._given_outflow)

    def couplings(self, added: Floats) -> tuple[Any, Any]:
        """The own rows' coefficients of cells, and of the halves' outside values with `added` by edge."""
        weights = self.on_halves(np.where(np.isinf(self._conductance), 1, self._conductance))
        places = np.repeat(self.cells, 2), self._slots.ravel()
        own = sparse.csr_array((np.repeat(added / 2, 2), places), self._feeding.shape)
        return self._conduction, self._feeding @ sparse.diags_array(weights) + own

    def on_edges(self, per_half: Floats) -> Floats:
        """Sums for this rank's boundary edges, over all ranks."""
        per_cell, owned = per_half.reshape(-1, _HALVES), self._sub.owned
        self.halo.add_back(per_cell[owned:], per_cell[:owned])
        return per_half[self._slots].sum(axis=1)

    def on_halves(self, values: Floats) -> Floats:
        self._data.ravel()[self._slots] = values
        self._fans.halo.exchange(self._data)
        return self._data.ravel()

    def _everywhere(self, own: Floats) -> Floats:
        values = np.concatenate([own, np.zeros(self._fans.halo.size)])
        self._fans.halo.exchange(values)
        return values


@kernel
def _eliminate(
    starts: Indices,
    corners: Indices,
    nodes: Indices,
    patch: Indices,
    geometry: Floats,
    conductivity: Floats,
    links: Floats,
    owned: int,
    rows: Indices,
    columns: Indices,
    values: Floats,
) -> int:
    """Triplets of the outflow from own cells and through their boundary halves. Returns their count.

    Rows and columns are cells, then all their halves. The datum of a half is its value or its given inflow.
    """
    size, most = len(patch), 0
    for fan in range(len(starts) - 1):
        most = max(most, starts[fan + 1] - starts[fan])
    far_end, boundary = np.empty(2 * most, np.int64), np.empty(2 * most, np.int64)
    half, unknown = np.empty((most, 2), np.int64), np.empty(3 * most, np.int64)
    local, system = np.empty((most, 2, 2)), np.empty((2 * most, 5 * most))
    count = 0
    for fan in range(len(starts) - 1):
        cells, halves = starts[fan + 1] - starts[fan], 0
        for i in range(cells):
            cell, corner = divmod(corners[starts[fan] + i], 3)
            unknown[i], sides = cell, ((corner + 2) % 3, (corner + 1) % 3)
            for s in range(2):
                half[i, s], far_end[halves] = 0, nodes[cell, sides[1 - s]]
                while far_end[half[i, s]] != far_end[halves]:
                    half[i, s] += 1
                slot = _HALVES * cell + 2 * sides[s] + s
                boundary[half[i, s]] = slot if links[slot] >= 0 else -1
                halves += half[i, s] == halves
                for r in range(2):  # a side's vector runs into the corner or out of it, which gives the sign
                    one, other = geometry[patch[cell], sides[s]], geometry[patch[cell], sides[r]]
                    local[i, s, r] = conductivity[cell] * (one[0] * other[0] + one[1] * other[1])

        # [ equations of the halves | a column for each cell | a column for each datum ]
        known = cells
        for h in range(halves):
            for j in range(2 * halves + cells):
                system[h, j] = 0.0
        for i in range(cells):
            for s in range(2):
                for r in range(2):
                    system[half[i, s], half[i, r]] += local[i, s, r]
                    system[half[i, s], halves + i] += local[i, s, r]
        for h in range(halves):
            if boundary[h] >= 0:
                if links[boundary[h]] == np.inf:
                    for j in range(halves + cells):
                        system[h, j] = 0.0
                system[h, h] += links[boundary[h]] if links[boundary[h]] < np.inf else 1.0
                system[h, halves + known], unknown[known] = 1.0, size + boundary[h]
                known += 1
        _solve_in_place(system, halves, halves + known)

        for i in range(cells):
            for j in range(known if unknown[i] < owned else 0):
                total = 0.0
                for s in range(2):
                    outflow = 0.0
                    for r in range(2):
                        outflow += local[i, s, r] * ((i == j) - system[half[i, r], halves + j])
                    total += outflow
                    if boundary[half[i, s]] >= 0:
                        rows[count], columns[count], values[count] = (
                            size + boundary[half[i, s]],
                            unknown[j],
                            outflow,
                        )
                        count += 1
                rows[count], columns[count], values[count] = unknown[i], unknown[j], total
                count += 1
    return count


@kernel
def _solve_in_place(system: Floats, rows: int, columns: int) -> None:
    """Gauss-Jordan elimination, which a positive definite matrix allows without pivoting."""
    for pivot in range(rows):
        scale = 1 / system[pivot, pivot]
        for j in range(pivot, columns):
            system[pivot, j] *= scale
        for row in range(rows):
            factor = system[row, pivot] if row != pivot else 0.0
            for j in range(pivot, columns if factor != 0 else 0):
                system[row, j] -= factor * system[pivot, j]
