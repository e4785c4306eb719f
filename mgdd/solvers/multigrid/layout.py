"""How a level lies in memory.

Patches are taken LANES at a time into blocks. A block stores cell 0 of each of its patches, then cell 1,
and so on, so that one vector instruction serves them all and the pattern's indices are shared. No two
patches of a block touch, so a sweep through the blocks in turn is an exact sequential sweep. Lanes left
over hold rows of zeros. A level with no pattern (an unrefined mesh, an aggregate) has only seams.
"""

from dataclasses import dataclass

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.compiler import kernel
from mgdd.parallel.halo import Halo, address
from mgdd.solvers.lanes import LANES
from mgdd.solvers.multigrid.graph import Graph, Pattern
from mgdd.solvers.sparsity import adjacency, ascending_order, row_entries


@dataclass(frozen=True)
class Layout:
    pattern: Pattern
    owned: int  # rows, the empty ones included; ghosts follow
    seams: Indices  # (seams, 2) unsigned rows, lower first, in order of the higher: those to ghosts come last
    grounded: Indices  # the row of each link to a fixed value
    halo: Halo

    @property
    def blocks(self) -> int:
        return self.owned // (LANES * self.pattern.cells) if self.pattern.coarser else 0

    @property
    def size(self) -> int:
        return self.owned + self.halo.size

    @property
    def inner_weights(self) -> int:
        """How many weights the patterns take; those of the seams follow."""
        return self.blocks * len(self.pattern.edges) * LANES

    @property
    def own_seams(self) -> int:
        """How many seams join two rows of this rank."""
        return int(np.searchsorted(self.seams[:, 1], self.owned))

    def edges_at(self, rows: Indices) -> tuple[Indices, Indices, Indices]:
        """For each edge at some own rows: the row's place in `rows`, the row beyond, the weight's place."""
        starts, beyond, seam = adjacency(self.size, self.seams)
        which, entry = row_entries(starts, rows)
        found = [(which, beyond[entry], self.inner_weights + seam[entry])]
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

    def block_starts(self, rows: Indices) -> Indices:
        """Where each block begins in ascending `rows`, and where the last one ends."""
        return np.searchsorted(rows, np.arange(self.blocks + 1) * self.pattern.cells * LANES)


def sweep_order(first: Indices, second: Indices) -> tuple[Indices, Indices]:
    """The distinct pairs as a layout keeps its seams, and which of them each given pair became."""
    high, low = np.maximum(first, second).astype(np.int64), np.minimum(first, second).astype(np.int64)
    return _distinct_pairs(low, high, ascending_order(high))


@kernel
def _distinct_pairs(low: Indices, high: Indices, order: Indices) -> tuple[Indices, Indices]:
    """`order` sorts `high`. Few pairs share a high end, so an insertion sort finishes the job."""
    for k in range(1, len(order)):
        while k > 0 and high[order[k - 1]] == high[order[k]] and low[order[k - 1]] > low[order[k]]:
            order[k - 1], order[k] = order[k], order[k - 1]
            k -= 1
    pairs, place, count = np.empty((len(order), 2), np.uint32), np.empty(len(order), np.int64), 0
    for k in order:
        if count == 0 or pairs[count - 1, 0] != low[k] or pairs[count - 1, 1] != high[k]:
            pairs[count, 0], pairs[count, 1] = low[k], high[k]
            count += 1
        place[k] = count - 1
    return pairs[:count], place


class Arrangement:
    """The layout of a graph, and the moves between the caller's order and the layout's."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        cells = graph.pattern.cells
        joined = graph.seams[np.maximum(*graph.seams.T) < graph.patches * cells] // cells
        starts, neighbours, _ = adjacency(graph.patches, joined)
        order = _breadth_first(starts, neighbours)
        self._patch_in = _fill_blocks(order, starts, neighbours) if graph.pattern.coarser else order
        self._slot = np.empty(graph.patches, dtype=np.int64)
        self._slot[self._patch_in[self._patch_in >= 0]] = np.flatnonzero(self._patch_in >= 0)

        halo = Halo(graph.halo.world, graph.halo.renumber(self._rows(graph.halo.sent)))
        seams, self._seam_place = sweep_order(*self._rows(graph.seams).T)
        self.layout = Layout(
            graph.pattern, len(self._patch_in) * cells, seams, self._rows(graph.grounded), halo
        )

    def _rows(self, cells: Indices) -> Indices:
        rows = _place(
            cells.astype(np.int64).ravel(), self._slot, self._graph.pattern.cells, len(self._patch_in)
        )
        return rows.reshape(cells.shape)

    def put_cells(self, values: Floats, out: Floats, scale: float = 1.0) -> None:
        if self._graph.pattern.coarser:
            _interleave(self._patch_in, self._graph.pattern.cells, values, out, scale)
        else:
            out[: len(self._patch_in)] = scale * values[self._patch_in]

    def take_cells(self, values: Floats, out: Floats, scale: float = 1.0) -> None:
        if self._graph.pattern.coarser:
            _separate(self._patch_in, self._graph.pattern.cells, values, out, scale)
        else:
            out[: len(self._slot)] = scale * values[self._slot]

    def put_edges(self, values: Floats, out: Floats) -> None:
        edges = len(self._graph.pattern.edges)
        if edges:
            _interleave(self._patch_in, edges, values, out, 1.0)
        on_seams = values[self._graph.patches * edges :]
        out[self.layout.inner_weights :] = np.bincount(self._seam_place, on_seams, len(self.layout.seams))


@kernel
def _place(cells: Indices, slot: Indices, size: int, slots: int) -> Indices:
    rows = np.empty_like(cells)
    for k in range(len(cells)):
        patch, cell = divmod(cells[k], size)
        if patch < len(slot):
            rows[k] = (slot[patch] // LANES * size + cell) * LANES + slot[patch] % LANES
        else:
            rows[k] = cells[k] + (slots - len(slot)) * size
    return rows


@kernel
def _breadth_first(starts: Indices, neighbours: Indices) -> Indices:
    """An order in which neighbours lie close together."""
    count = len(starts) - 1
    order = np.empty(count, np.int64)
    seen = np.zeros(count, np.bool_)
    done = found = 0
    for seed in range(count):
        if not seen[seed]:
            seen[seed], order[found] = True, seed
            found += 1
        while done < found:
            for k in range(starts[order[done]], starts[order[done] + 1]):
                if not seen[neighbours[k]]:
                    seen[neighbours[k]], order[found] = True, neighbours[k]
                    found += 1
            done += 1
    return order


@kernel
def _fill_blocks(order: Indices, starts: Indices, neighbours: Indices) -> Indices:
    """The patch in each lane of each block, or -1: each takes the first free lane beside no neighbour."""
    patch_in = np.full(len(order) * LANES, -1)
    block_of = np.full(len(order), -1)
    filled = np.zeros(len(order) + 1, np.int64)
    first_open = blocks = 0
    for patch in order:
        block = first_open - 1
        refused = True
        while refused:
            block += 1
            refused = filled[block] == LANES
            for k in range(starts[patch], starts[patch + 1]):
                refused |= block_of[neighbours[k]] == block
        patch_in[block * LANES + filled[block]], block_of[patch] = patch, block
        filled[block] += 1
        blocks = max(blocks, block + 1)
        while filled[first_open] == LANES:
            first_open += 1
    return patch_in[: blocks * LANES]


@kernel
def _interleave(patch_in: Indices, size: int, values: Floats, out: Floats, scale: float) -> None:
    for slot in range(len(patch_in)):
        if patch_in[slot] >= 0:
            source = values[patch_in[slot] * size :]
            target = out[slot // LANES * size * LANES + slot % LANES :]
            for k in range(size):
                target[k * LANES] = scale * source[k]


@kernel
def _separate(patch_in: Indices, size: int, values: Floats, out: Floats, scale: float) -> None:
    for slot in range(len(patch_in)):
        if patch_in[slot] >= 0:
            source = values[slot // LANES * size * LANES + slot % LANES :]
            target = out[patch_in[slot] * size :]
            for k in range(size):
                target[k] = scale * source[k * LANES]
