"""Levels below the coarsest mesh: rows are paired along their strongest edges, twice (Notay 2010)."""

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.compiler import kernel
from mgdd.solvers.multigrid.coarsening import coarsen
from mgdd.solvers.multigrid.graph import SINGLE
from mgdd.solvers.multigrid.matrix import EdgeMatrix
from mgdd.solvers.sparsity import adjacency

TUNE = [0.6]


class AggregateTransfer:
    """Aggregates stay within a rank. They are chosen from the first matrix, and kept for later ones."""

    def __init__(self, fine: EdgeMatrix) -> None:
        layout = fine.layout
        own = layout.own_seams
        starts, neighbours, edge = adjacency(layout.owned, layout.seams[:own])
        self._parent, count = _aggregate(starts, neighbours, fine.seam_weights[edge])
        self._fine = fine
        self._coarsening = coarsen(layout, SINGLE, count, lambda rows: self._parent[rows].astype(np.int64))
        self.coarse = EdgeMatrix(self._coarsening.coarse, np.float32)

    def update(self, coarse_ground: Floats) -> None:
        self._coarsening.sum_weights(self._fine, self.coarse, TUNE[0])

    def restrict(self, fine: Floats, coarse: Floats) -> None:
        _sum_members(self._parent, fine, coarse)

    def interpolate(self, coarse: Floats, fine: Floats, add: bool) -> None:
        _copy_to_members(self._parent, coarse, fine, add)


@kernel
def _aggregate(starts: Indices, neighbours: Indices, weights: Floats) -> tuple[Indices, int]:
    rows = len(starts) - 1
    parent = np.full(rows, -1, np.int32)
    count = 0
    for seed in range(rows):
        if parent[seed] >= 0:
            continue
        strongest = 0.0
        free = 0
        for k in range(starts[seed], starts[seed + 1]):
            strongest = max(strongest, weights[k])
        for k in range(starts[seed], starts[seed + 1]):
            free += parent[neighbours[k]] >= 0 and weights[k] >= 0.25 * strongest
        if free == 0:
            parent[seed] = count
            for k in range(starts[seed], starts[seed + 1]):
                if weights[k] >= 0.25 * strongest:
                    parent[neighbours[k]] = count
            count += 1
    out = parent.astype(np.uint32)
    for row in range(rows):
        if parent[row] < 0:
            best = -1.0
            for k in range(starts[row], starts[row + 1]):
                if parent[neighbours[k]] >= 0 and weights[k] > best:
                    best, out[row] = weights[k], parent[neighbours[k]]
    return out, count


@kernel
def _sum_members(parent: Indices, fine: Floats, coarse: Floats) -> None:
    coarse[:] = 0
    for row in range(len(parent)):
        coarse[parent[row]] += fine[row]


@kernel
def _copy_to_members(parent: Indices, coarse: Floats, fine: Floats, add: bool) -> None:
    for row in range(len(parent)):
        fine[row] = coarse[parent[row]] + (fine[row] if add else np.float32(0))
