"""The next coarser layout, from a rule that gives each row a parent."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from mgdd.arrays import Indices
from mgdd.compiler import lean_kernel
from mgdd.parallel.halo import Halo
from mgdd.solvers.lanes import LANES
from mgdd.solvers.multigrid.graph import Pattern
from mgdd.solvers.multigrid.layout import Layout, sweep_order


@dataclass(frozen=True)
class Coarsening:
    coarse: Layout
    parents: Callable[[Indices], Indices]  # of any fine rows, own or ghost
    seam_targets: Indices  # (fine seams,) the coarse seam that each is part of; one past the last if none


def coarsen(fine: Layout, pattern: Pattern, owned: int, parent: Indices) -> Coarsening:
    """Onto a level with this pattern and `owned` rows.

    `parent` is that of each cell of the fine pattern, or of each own row if they are loose.
    """

    parent = parent.astype(np.uint32, copy=False)

    def parents(rows: Indices) -> Indices:
        found = np.array(rows, np.uint32, order="C")
        _to_parents(found.ravel(), fine.owned, fine.blocks > 0, parent, ghost_parents)
        return found

    ghost_parents = np.zeros(0, np.int64)  # the owners must tell them first
    addresses, numbers = np.unique(fine.halo.renumber(parents(fine.halo.sent)), return_inverse=True)
    ghost_parents = owned + numbers
    seams, targets = sweep_order(parents(fine.seams), owned if pattern.coarser else 0)
    coarse = Layout(pattern, owned, seams, parents(fine.grounded), Halo(fine.halo.world, addresses))
    return Coarsening(coarse, parents, targets)


def merge_families(fine: Layout) -> Coarsening:
    """Undo one refinement of every patch. No family is split between ranks."""
    assert fine.pattern.coarser is not None
    return coarsen(fine, fine.pattern.coarser, fine.owned // 4, nesting_of(fine.pattern).parent)


@dataclass(frozen=True)
class Nesting:
    """How a pattern's cells and edges lie in the next coarser one."""

    parent: Indices  # (cells,)
    halves: Indices  # (coarser edges, 2) the edges that make up each
    # (coarser cells, 3, 3) for each outer child: its edge to the middle one, and its two to other families
    edges: Indices
    # (coarser cells, 3, 2) the parents beyond those two. At the patch's border it is its own, and any edge.
    beyond: Indices


@cache
def nesting_of(pattern: Pattern) -> Nesting:
    assert pattern.coarser is not None
    families = np.arange(pattern.coarser.cells)
    parent = np.empty(pattern.cells, dtype=np.uint32)
    parent[pattern.families] = families[:, None]
    parents = parent[pattern.edges]
    across = np.flatnonzero(parents[:, 0] != parents[:, 1])
    by_pair = across[np.argsort(sweep_order(parents[across])[1], kind="stable")].reshape(-1, 2)
    halves = by_pair[sweep_order(pattern.coarser.edges)[1]]

    numbers = np.arange(len(pattern.edges))[:, None]
    edge, beyond = np.zeros((pattern.cells, 3), np.uint32), np.repeat(parent[:, None], 3, axis=1)
    edge[pattern.edges, numbers % 3], beyond[pattern.edges, numbers % 3] = numbers, parents[:, ::-1]
    # The child at corner c meets the middle one on its side c.
    outer, sides = pattern.families[:, :3, None], (np.arange(3)[:, None] + np.arange(3)) % 3
    tables = (halves, edge[outer, sides], beyond[outer, sides[:, 1:]])
    return Nesting(parent, *(np.ascontiguousarray(table, np.uint32) for table in tables))


@lean_kernel
def _to_parents(rows: Indices, owned: int, in_blocks: bool, parent: Indices, ghost_parents: Indices) -> None:
    for k in range(len(rows)):
        row = np.int64(rows[k])
        if row >= owned:
            rows[k] = ghost_parents[row - owned]
        elif in_blocks:
            cell = row // LANES & len(parent) - 1  # a pattern has a power of two of cells
            rows[k] = ((row // LANES - cell) // 4 + parent[cell]) * LANES + row % LANES
        else:
            rows[k] = parent[row]
