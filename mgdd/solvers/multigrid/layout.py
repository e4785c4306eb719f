"""How a level lies in memory.

Patches are taken LANES at a time into blocks. A block stores cell 0 of each of its patches, then cell 1,
and so on, so that one vector instruction serves them all and no cell needs an index. No two patches of a
block touch, so a sweep through the blocks in turn is an exact sequential sweep. Lanes left over hold rows
of zeros. A level with no pattern (an unrefined mesh, an aggregate) has only loose rows, joined by seams.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mgdd.arrays import Indices
from mgdd.compiler import lean_kernel
from mgdd.parallel.halo import Halo, address
from mgdd.solvers.lanes import LANES
from mgdd.solvers.multigrid.border import Border, border_of
from mgdd.solvers.multigrid.graph import Pattern
from mgdd.solvers.sparsity import adjacency, grouped, row_entries


@dataclass(frozen=True)
class Layout:
    pattern: Pattern
    owned: int  # rows, the empty ones included; ghosts follow
    seams: Indices  # (seams, 2) unsigned rows, in `sweep_order`: those to ghosts come last
    grounded: Indices  # the row of each link to a fixed value
    halo: Halo

    @cached_property
    def blocks(self) -> int:
        return self.owned // (LANES * self.pattern.cells) if self.pattern.coarser else 0

    @property
    def size(self) -> int:
        return self.owned + self.halo.size

    @property
    def inner_weights(self) -> int:
        """How many weights the patterns take; those of the seams are counted after them."""
        return self.blocks * len(self.pattern.edges) * LANES

    @cached_property
    def own_seams(self) -> int:
        """How many seams join two rows of this rank."""
        return int(np.count_nonzero(self.seams[:, 1] < self.owned))

    @property
    def first_loose(self) -> int:
        return self.owned if self.pattern.coarser else 0

    @property
    def first_loose_seam(self) -> int:
        return self.own_seams if self.pattern.coarser else 0

    @cached_property
    def border(self) -> Border:
        return border_of(self.pattern, self.blocks, self.seams, self.grounded)

    def edges_at(self, rows: Indices) -> tuple[Indices, Indices, Indices]:
        """For each edge at some own rows: the row's place in `rows`, the row beyond, the weight's number."""
        near = np.flatnonzero(np.isin(self.seams, rows).any(axis=1))
        known, pairs = np.unique(np.concatenate([rows, self.seams[near].ravel()]), return_inverse=True)
        starts, beyond, seam = adjacency(len(known), pairs[len(rows) :].reshape(-1, 2))
        which, entry = row_entries(starts, pairs[: len(rows)])
        found: list[tuple[Any, ...]] = [(which, known[beyond[entry]], self.inner_weights + near[seam[entry]])]
        if self.blocks:
            cells, edges = self.pattern.cells, self.pattern.edges
            starts, beyond, edge = adjacency(cells, edges)
            which, entry = row_entries(starts, rows // LANES % cells)
            block, lane = rows[which] // (LANES * cells), rows[which] % LANES
            row, weight = block * cells + beyond[entry], block * len(edges) + edge[entry]
            found.append((which, row * LANES + lane, weight * LANES + lane))
        which, beyond, weight = (np.concatenate(column) for column in zip(*found, strict=True))
        return which, beyond, weight

    def addresses(self, rows: Indices) -> Indices:
        """Where rows, own or ghost, are kept."""
        found = address(self.halo.world.rank, rows)
        ghost = rows >= self.owned
        found[ghost] = self.halo.addresses[rows[ghost] - self.owned]
        return found


def sweep_order(pairs: Indices, first_loose: int = 0) -> tuple[Indices, Indices]:
    """(n, 2) pairs of rows as seams, and the seam that each became: one past the last, if its rows are one.

    A seam has its lower row first. Seams within the blocks keep their order, and equal ones merge if they
    follow each other. Those that end on a loose row come after, sorted by that row, and all equal ones merge.
    """
    pairs = np.ascontiguousarray(pairs, dtype=np.uint32)
    place = np.maximum(pairs[:, 0], pairs[:, 1])
    place += 1
    place -= np.minimum(place, first_loose)  # 0 for all within the blocks
    order, starts = grouped(place, int(place.max(initial=0)) + 1)
    seams = np.empty_like(pairs)
    return seams[: _merge(pairs, order, starts, seams, place)], place


@lean_kernel
def _merge(pairs: Indices, order: Indices, starts: Indices, seams: Indices, place: Indices) -> int:
    for group in range(1, len(starts) - 1):  # a row has few seams, so an insertion sort serves
        for last in range(starts[group] + 1, starts[group + 1]):
            k, moved = last, order[last]
            low = min(pairs[moved, 0], pairs[moved, 1])
            while k > starts[group] and min(pairs[order[k - 1], 0], pairs[order[k - 1], 1]) > low:
                order[k] = order[k - 1]
                k -= 1
            order[k] = moved

    count = 0
    for k in order:
        low, high = min(pairs[k, 0], pairs[k, 1]), max(pairs[k, 0], pairs[k, 1])
        if low != high and (count == 0 or seams[count - 1, 0] != low or seams[count - 1, 1] != high):
            seams[count, 0], seams[count, 1] = low, high
            count += 1
        place[k] = count - 1
    for k in range(len(pairs)):
        if pairs[k, 0] == pairs[k, 1]:
            place[k] = count
    return count
