"""The next coarser matrix, from a rule that gives each row a parent. Found once; summed at each update.

Masses add up. A coarse edge is as long as the fine edges that it is made of, together, but its cells are
twice as far apart, so its weight is half their sum: what discretising on the coarse mesh would give.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.compiler import kernel, lean_kernel
from mgdd.parallel.halo import Halo
from mgdd.solvers.lanes import LANES, load, store
from mgdd.solvers.multigrid.graph import Pattern
from mgdd.solvers.multigrid.layout import Layout, sweep_order
from mgdd.solvers.multigrid.matrix import EdgeMatrix


@dataclass(frozen=True)
class Coarsening:
    fine: Layout
    coarse: Layout
    seam_parents: Indices  # (fine seams, 2) coarse rows
    seam_targets: Indices  # (fine seams,) the coarse seam that each is part of; one past the last if none

    def sum_weights(self, fine: EdgeMatrix, coarse: EdgeMatrix, factor: Floats | float) -> None:
        count = len(self.coarse.seams)
        coarse.seam_weights[:] = factor * np.bincount(self.seam_targets, fine.seam_weights, count + 1)[:count]
        if self.coarse.blocks:
            halves, edges = nesting_of(self.fine.pattern).halves, len(self.fine.pattern.edges)
            _sum_halves(self.fine.blocks, edges, halves, fine.weights, coarse.weights)


def coarsen(
    fine: Layout, pattern: Pattern, owned: int, parent_of: Callable[[Indices], Indices]
) -> Coarsening:
    """`parent_of` maps own rows to the `owned` rows of a level with the given pattern."""
    addresses, ghost_parent = np.unique(fine.halo.renumber(parent_of(fine.halo.sent)), return_inverse=True)
    ends = fine.seams.astype(np.int64)
    ghost = ends >= fine.owned
    parents = parent_of(np.where(ghost, 0, ends))
    parents[ghost] = owned + ghost_parent[ends[ghost] - fine.owned]
    apart = parents[:, 0] != parents[:, 1]
    seams, place = sweep_order(parents[:, 0][apart], parents[:, 1][apart])
    targets = np.full(len(ends), len(seams))
    targets[apart] = place
    coarse = Layout(pattern, owned, seams, parent_of(fine.grounded), Halo(fine.halo.world, addresses))
    return Coarsening(fine, coarse, parents.astype(np.uint32), targets)


def merge_families(fine: Layout) -> Coarsening:
    """Undo one refinement of every patch. No family is split between ranks."""
    pattern, coarser = fine.pattern, fine.pattern.coarser
    assert coarser is not None
    parent = nesting_of(pattern).parent

    def parent_of(rows: Indices) -> Indices:
        return _parent_rows(rows.astype(np.int64).ravel(), parent, coarser.cells).reshape(rows.shape)

    return coarsen(fine, coarser, fine.owned // 4, parent_of)


@dataclass(frozen=True)
class Nesting:
    """How a pattern's cells and edges lie in the next coarser one."""

    parent: Indices  # (cells,)
    halves: Indices  # (coarser edges, 2) the edges that make up each
    spokes: Indices  # (coarser cells, 3) the edge from each outer child to the middle one
    crossings: Indices  # (n, 5) each edge between two families: edge, its two cells, their two parents


@cache
def nesting_of(pattern: Pattern) -> Nesting:
    assert pattern.coarser is not None
    parent, rank = np.empty((2, pattern.cells), dtype=np.int64)
    parent[pattern.families] = np.arange(pattern.coarser.cells)[:, None]
    rank[pattern.families] = np.arange(4)
    parents = parent[pattern.edges]
    within, across = (
        np.flatnonzero(parents[:, 0] == parents[:, 1]),
        np.flatnonzero(parents[:, 0] != parents[:, 1]),
    )

    spokes = np.empty((pattern.coarser.cells, 3), dtype=np.uint32)
    spokes[parents[within, 0], rank[pattern.edges[within]].min(axis=1)] = within
    by_pair = across[np.argsort(sweep_order(*parents[across].T)[1], kind="stable")].reshape(-1, 2)
    halves = by_pair[sweep_order(*pattern.coarser.edges.T)[1]]
    crossings = np.column_stack([across, pattern.edges[across], parents[across]])
    return Nesting(parent, halves.astype(np.uint32), spokes, crossings.astype(np.uint32))


@kernel
def _parent_rows(rows: Indices, parent: Indices, coarser_cells: int) -> Indices:
    parents = np.empty_like(rows)
    for k in range(len(rows)):
        block, cell = divmod(rows[k] // LANES, len(parent))
        parents[k] = (block * coarser_cells + parent[cell]) * LANES + rows[k] % LANES
    return parents


@lean_kernel
def _sum_halves(blocks: int, edges: int, halves: Indices, fine: Floats, coarse: Floats) -> None:
    for block in range(blocks):
        for e in range(len(halves)):
            both = load(fine, block * edges + halves[e, 0]) + load(fine, block * edges + halves[e, 1])
            store(coarse, block * len(halves) + e, 0.5 * both)
