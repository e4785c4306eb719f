"""Levels below the coarsest mesh: a row and its strong neighbours become one (Vaněk et al. 1996).

Summing the edges between two aggregates ties them far too tightly, as if their centres were neighbours'.
So each sum is divided by how far apart the centres are, which is about the root of the aggregates' size.
"""

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.compiler import kernel, lean_kernel
from mgdd.solvers.multigrid.coarsening import coarsen
from mgdd.solvers.multigrid.graph import SINGLE
from mgdd.solvers.multigrid.matrix import EdgeMatrix
from mgdd.solvers.sparsity import adjacency

_STRONG = 0.25  # of a row's strongest edge
_ZIGZAG = 1.25  # how much longer the border between aggregates is than a straight one


class AggregateTransfer:
    """Aggregates stay within a rank. They are chosen from the first matrix, and kept for later ones."""

    def __init__(self, fine: EdgeMatrix) -> None:
        layout = fine.layout
        starts, neighbours, edge = adjacency(layout.owned, layout.seams[: layout.own_seams])
        self._parent, count = _aggregate(starts, neighbours, fine.seam_weights[edge])
        self._fine = fine
        self._coarsening = coarsen(layout, SINGLE, count, lambda rows: self._parent[rows].astype(np.int64))
        self.coarse = EdgeMatrix(self._coarsening.coarse, np.float32)
        radius = self.coarse.vector(np.float32)
        radius[:count] = np.maximum(_ZIGZAG * np.sqrt(np.bincount(self._parent)), 1) / 2
        self.coarse.layout.halo.exchange(radius)
        seams = self.coarse.layout.seams
        distance = radius[seams[:, 0]] + radius[seams[:, 1]]
        self._closeness = 1 / (1 + self._strong_shares() * (distance - 1))

    def _strong_shares(self) -> Floats:
        """Of each coarse edge. Aggregates do not grow across weak edges, as between stretched cells."""
        fine, targets = self._fine, self._coarsening.seam_targets
        (first, second), weights = fine.layout.seams.T, fine.seam_weights
        strongest = fine.vector(np.float32)
        for rows in (first, second):
            np.maximum.at(strongest, rows, weights)
        fine.layout.halo.exchange(strongest)
        weak = weights < _STRONG * np.minimum(strongest[first], strongest[second])
        count = len(self.coarse.layout.seams)
        part, whole = (
            np.bincount(targets, values, count + 1)[:count] for values in (weights * weak, weights)
        )
        return 1 - part / np.maximum(whole, 1e-300)

    def update(self, coarse_ground: Floats) -> None:
        self._coarsening.sum_weights(self._fine, self.coarse, self._closeness)

    def restrict(self, fine: Floats, coarse: Floats) -> None:
        _sum_members(self._parent, fine, coarse)

    def interpolate(self, coarse: Floats, fine: Floats, add: bool) -> None:
        _copy_to_members(self._parent, coarse, fine, add)


@kernel
def _aggregate(starts: Indices, neighbours: Indices, weights: Floats) -> tuple[Indices, int]:
    """Rows whose strong neighbours are all free found aggregates; the rest join a neighbour's."""
    rows = len(starts) - 1
    founded = np.full(rows, -1, np.int32)
    count = 0
    for seed in range(rows):
        if founded[seed] >= 0:
            continue
        least, taken = 0.0, False
        for k in range(starts[seed], starts[seed + 1]):
            least = max(least, _STRONG * weights[k])
        for k in range(starts[seed], starts[seed + 1]):
            taken |= founded[neighbours[k]] >= 0 and weights[k] >= least
        if not taken:
            founded[seed] = count
            for k in range(starts[seed], starts[seed + 1]):
                if weights[k] >= least:
                    founded[neighbours[k]] = count
            count += 1
    parent = founded.astype(np.uint32)
    for row in range(rows):
        best = -1.0
        for k in range(starts[row], starts[row + 1] if founded[row] < 0 else 0):
            if founded[neighbours[k]] >= 0 and weights[k] > best:
                best, parent[row] = weights[k], founded[neighbours[k]]
    return parent, count


@lean_kernel
def _sum_members(parent: Indices, fine: Floats, coarse: Floats) -> None:
    for row in range(len(coarse)):
        coarse[row] = 0
    for row in range(len(parent)):
        coarse[parent[row]] += fine[row]


@lean_kernel
def _copy_to_members(parent: Indices, coarse: Floats, fine: Floats, add: bool) -> None:
    for row in range(len(parent)):
        fine[row] = coarse[parent[row]] + (fine[row] if add else np.float32(0))
