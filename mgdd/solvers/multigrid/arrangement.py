"""Gives a graph its layout, and moves values between the caller's order and the layout's."""

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.compiler import kernel, lean_kernel
from mgdd.parallel.halo import Halo
from mgdd.solvers.lanes import LANES
from mgdd.solvers.multigrid.graph import Coefficients, Graph
from mgdd.solvers.multigrid.layout import Layout, sweep_order
from mgdd.solvers.multigrid.matrix import EdgeMatrix
from mgdd.solvers.sparsity import adjacency, sum_into


class Arrangement:
    def __init__(self, graph: Graph) -> None:
        self._graph, pattern = graph, graph.pattern
        self._bits = pattern.cells.bit_length() - 1
        starts, neighbours, _ = adjacency(graph.patches, _touching(graph.seams, self._bits, graph.patches))
        order = _breadth_first(starts, neighbours)
        self._patch_in = _fill_blocks(order, starts, neighbours) if pattern.coarser else order
        self._slot = np.empty(graph.patches, dtype=np.int32)
        _invert(self._patch_in, self._slot)

        owned = len(self._patch_in) * pattern.cells
        halo = Halo(graph.halo.world, graph.halo.renumber(self._rows(graph.halo.sent)))
        seams, self._seam_place = sweep_order(self._rows(graph.seams), owned if pattern.coarser else 0)
        self.layout = Layout(pattern, owned, seams, self._rows(graph.grounded), halo)

    def _rows(self, cells: Indices) -> Indices:
        flat = np.ascontiguousarray(cells, dtype=np.int64).ravel()
        return _place(flat, self._slot, self._bits, len(self._patch_in)).reshape(cells.shape)

    def put_cells(self, values: Floats, out: Floats, scale: float = 1.0) -> None:
        cells = self._graph.pattern.cells
        _interleave(self._patch_in, cells, cells, values, out, scale)

    def take_cells(self, values: Floats, out: Floats, scale: float = 1.0) -> None:
        _separate(self._patch_in, self._graph.pattern.cells, values, out, scale)

    def put_matrix(self, given: Coefficients, matrix: EdgeMatrix) -> None:
        patches, cells, edges = self._graph.patches, self._graph.pattern.cells, len(self._graph.pattern.edges)
        inner, on_seams = np.split(given.weights, [patches * edges])
        matrix.hold(uniform=bool(edges) and _repeats(inner, edges, 3) and _repeats(given.mass, cells, 1))
        _interleave(self._patch_in, cells, 1 if matrix.uniform else cells, given.mass, matrix.mass, 1.0)
        if edges:
            _interleave(self._patch_in, edges, 3 if matrix.uniform else edges, inner, matrix.weights, 1.0)
        sum_into(self._seam_place, on_seams, matrix.seam_weights)
        matrix.set_links(given.ground)


@kernel
def _touching(seams: Indices, bits: int, patches: int) -> Indices:
    """The pairs of own patches that seams join, a run of equal pairs as one."""
    pairs, count = np.empty((len(seams), 2), np.uint32), 0
    for s in range(len(seams)):
        a, b = seams[s, 0] >> bits, seams[s, 1] >> bits
        if max(a, b) < patches and (count == 0 or pairs[count - 1, 0] != a or pairs[count - 1, 1] != b):
            pairs[count, 0], pairs[count, 1] = a, b
            count += 1
    return pairs[:count]


@lean_kernel
def _invert(patch_in: Indices, slot: Indices) -> None:
    for k in range(len(patch_in)):
        if patch_in[k] >= 0:
            slot[patch_in[k]] = k


@kernel
def _place(cells: Indices, slot: Indices, bits: int, slots: int) -> Indices:
    rows = np.empty(len(cells), np.uint32)
    for k in range(len(cells)):
        patch, cell = cells[k] >> bits, cells[k] & ((1 << bits) - 1)
        if patch < len(slot):
            rows[k] = ((slot[patch] // LANES << bits) + cell) * LANES + slot[patch] % LANES
        else:
            rows[k] = cells[k] + (slots - len(slot) << bits)
    return rows


@kernel
def _breadth_first(starts: Indices, neighbours: Indices) -> Indices:
    """An order in which neighbours lie close together."""
    count = len(starts) - 1
    order = np.empty(count, np.int32)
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
    patch_in = np.full(len(order) * LANES, -1, np.int32)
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


@lean_kernel
def _repeats(values: Floats, size: int, period: int) -> bool:
    """Whether, within each run of `size`, the values repeat with this period."""
    for first in range(0, len(values), size):
        run, later, differ = values[first : first + size], values[first + period : first + size], False
        for k in range(len(later)):
            differ |= later[k] != run[k]
        if differ:
            return False
    return True


@lean_kernel
def _interleave(patch_in: Indices, size: int, kept: int, values: Floats, out: Floats, scale: float) -> None:
    """Of the `size` values of each patch, the first `kept`."""
    for slot in range(len(patch_in)):
        if patch_in[slot] >= 0:
            source, target = np.uint64(patch_in[slot] * size), np.uint64(_first_row(slot, kept))
            for k in range(np.uint64(kept)):
                out[target + k * np.uint64(LANES)] = scale * values[source + k]


@lean_kernel
def _separate(patch_in: Indices, size: int, values: Floats, out: Floats, scale: float) -> None:
    for slot in range(len(patch_in)):
        if patch_in[slot] >= 0:
            source, target = np.uint64(_first_row(slot, size)), np.uint64(patch_in[slot] * size)
            for k in range(np.uint64(size)):
                out[target + k] = scale * values[source + k * np.uint64(LANES)]


@lean_kernel
def _first_row(slot: int, size: int) -> int:
    return slot // LANES * size * LANES + slot % LANES
