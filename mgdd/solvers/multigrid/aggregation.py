"""Levels below the coarsest mesh: a row and its strong neighbours become one (Vaněk et al. 1996).

Summing the edges between two aggregates ties them far too tightly, as if their centres were neighbours'.
So each sum is divided by how far apart the centres are, which is about the root of the aggregates' size.
"""

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.compiler import lean_kernel
from mgdd.solvers.multigrid.coarsening import coarsen
from mgdd.solvers.multigrid.graph import SINGLE
from mgdd.solvers.multigrid.matrix import EdgeMatrix
from mgdd.solvers.sparsity import adjacency, sum_into

_STRONG = 0.25  # of a row's strongest edge
_ZIGZAG = 1.25  # how much longer the border between aggregates is than a straight one


class AggregateTransfer:
    """Aggregates stay within a rank. They are chosen from the first matrix, and kept for later ones."""

    def __init__(self, fine: EdgeMatrix) -> None:
        layout = fine.layout
        starts, neighbours, edge = adjacency(layout.owned, layout.seams[: layout.own_seams])
        self._parent, count = _aggregate(starts, neighbours, fine.seam_weights[edge])
        coarsening = coarsen(layout, SINGLE, count, self._parent)
        self._fine, self._seam_targets, self._defect = fine, coarsening.seam_targets, fine.vector()
        self.coarse = EdgeMatrix(coarsening.coarse, np.float32)
        radius = self.coarse.vector()
        sum_into(self._parent, np.ones(layout.owned, np.float32), radius)
        radius = np.maximum(_ZIGZAG * np.sqrt(radius), 1) / 2
        self.coarse.layout.halo.exchange(radius)
        seams = self.coarse.layout.seams
        distance = radius[seams[:, 0]] + radius[seams[:, 1]]
        self._closeness = 1 / (1 + self._strong_shares() * (distance - 1))

    def _strong_shares(self) -> Floats:
        """Of each coarse edge. Aggregates do not grow across weak edges, as between stretched cells."""
        layout, weights, strongest = self._fine.layout, self._fine.seam_weights, self._defect
        _strongest(layout.seams, weights, strongest)
        layout.halo.exchange(strongest)
        weak, whole = np.zeros((2, len(self.coarse.layout.seams) + 1), np.float32)
        _sum_weak(layout.seams, weights, strongest, self._seam_targets, weak, whole)
        return 1 - weak[:-1] / np.maximum(whole[:-1], 1e-35)

    def update(self, coarse_ground: Floats) -> None:
        sum_into(self._seam_targets, self._fine.seam_weights, self.coarse.seam_weights)
        self.coarse.seam_weights *= self._closeness
        self.coarse.set_links(coarse_ground)
        self.restrict(self._fine.mass, None, self.coarse.mass)

    def restrict(self, b: Floats, x: Floats | None, coarse: Floats) -> None:
        if x is not None:
            self._fine.residual(b, x, self._defect)
        sum_into(self._parent, b if x is None else self._defect, coarse)

    def interpolate(self, coarse: Floats, fine: Floats, add: bool) -> None:
        _copy_to_members(self._parent, coarse, fine, add)


def _aggregate(starts: Indices, neighbours: Indices, weights: Floats) -> tuple[Indices, int]:
    founded, parent = np.full(len(starts) - 1, -1, np.int32), np.empty(len(starts) - 1, np.uint32)
    return parent, _found_and_join(starts, neighbours, weights, founded, parent)


@lean_kernel
def _found_and_join(
    starts: Indices, neighbours: Indices, weights: Floats, founded: Indices, parent: Indices
) -> int:
    """Rows whose strong neighbours are all free found aggregates; the rest join a neighbour's."""
    rows, count = len(parent), 0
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
    for row in range(rows):
        best, parent[row] = -1.0, founded[row]
        for k in range(starts[row], starts[row + 1] if founded[row] < 0 else 0):
            if founded[neighbours[k]] >= 0 and weights[k] > best:
                best, parent[row] = weights[k], founded[neighbours[k]]
    return count


@lean_kernel
def _strongest(seams: Indices, weights: Floats, out: Floats) -> None:
    for s in range(len(seams)):
        for end in range(2):
            out[seams[s, end]] = max(out[seams[s, end]], weights[s])


@lean_kernel
def _sum_weak(
    seams: Indices, weights: Floats, strongest: Floats, targets: Indices, weak: Floats, whole: Floats
) -> None:
    for s in range(len(seams)):
        whole[targets[s]] += weights[s]
        if weights[s] < _STRONG * min(strongest[seams[s, 0]], strongest[seams[s, 1]]):
            weak[targets[s]] += weights[s]


@lean_kernel
def _copy_to_members(parent: Indices, coarse: Floats, fine: Floats, add: bool) -> None:
    for row in range(len(parent)):
        fine[row] = coarse[parent[row]] + (fine[row] if add else np.float32(0))
