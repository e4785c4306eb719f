"""Gives a graph its layout, and moves values between the caller's order and the layout's."""

import numpy as np

from mgdd.arrays import Floats, Indices, Mask
from mgdd.compiler import inline_kernel, lean_kernel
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
        self._patch_in = _patches_in_order(graph, self._bits)
        self._slot = np.empty(graph.patches + 1, dtype=np.int32)  # the last takes the empty lanes
        self._slot[self._patch_in] = np.arange(len(self._patch_in), dtype=np.int32)

        owned = len(self._patch_in) * pattern.cells
        halo = Halo(graph.halo.world, graph.halo.renumber(self._rows(graph.halo.sent)))
        seams, self._seam_place = sweep_order(self._rows(graph.seams), owned if pattern.coarser else 0)
        self.layout = Layout(pattern, owned, seams, self._rows(graph.grounded), halo)

    def _rows(self, cells: Indices) -> Indices:
        rows = np.array(cells, np.uint32, order="C")
        _to_rows(rows.ravel(), self._slot[:-1], self._bits, len(self._patch_in))
        return rows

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


def _patches_in_order(graph: Graph, bits: int) -> Indices:
    """The patch in each lane of each block, or -1; with no pattern, in each row. Neighbours lie close."""
    first, second = (graph.seams[:, end].astype(np.uint32) >> bits for end in range(2))
    joins = np.maximum(first, second) < graph.patches
    joins[1:] &= (first[1:] != first[:-1]) | (second[1:] != second[:-1])
    starts, neighbours, _ = adjacency(graph.patches, np.column_stack([first[joins], second[joins]]))
    order = np.empty(graph.patches, np.int32)
    _breadth_first(starts, neighbours, np.zeros(graph.patches, bool), order)
    if not graph.pattern.coarser:
        return order
    patch_in, block_of = np.full((len(order) + 1, LANES), -1, np.int32), np.full(len(order), -1)
    _fill_blocks(order, starts, neighbours, patch_in, block_of)
    return patch_in[: block_of.max(initial=-1) + 1].flatten()


@lean_kernel
def _breadth_first(starts: Indices, neighbours: Indices, seen: Mask, order: Indices) -> None:
    done = found = 0
    for seed in range(len(order)):
        if not seen[seed]:
            seen[seed], order[found] = True, seed
            found += 1
        while done < found:
            for k in range(starts[order[done]], starts[order[done] + 1]):
                if not seen[neighbours[k]]:
                    seen[neighbours[k]], order[found] = True, neighbours[k]
                    found += 1
            done += 1


@lean_kernel
def _fill_blocks(
    order: Indices, starts: Indices, neighbours: Indices, patch_in: Indices, block_of: Indices
) -> None:
    """Each patch takes the first free lane beside no neighbour."""
    first_open = 0
    for patch in order:
        block, refused = first_open - 1, True
        while refused:
            block += 1
            refused = patch_in[block, LANES - 1] >= 0
            for k in range(starts[patch], starts[patch + 1]):
                refused |= block_of[neighbours[k]] == block
        lane = 0
        while patch_in[block, lane] >= 0:
            lane += 1
        patch_in[block, lane], block_of[patch] = patch, block
        while patch_in[first_open, LANES - 1] >= 0:
            first_open += 1


@lean_kernel
def _to_rows(cells: Indices, slot: Indices, bits: int, slots: int) -> None:
    for k in range(len(cells)):
        patch, cell = cells[k] >> bits, cells[k] & ((1 << bits) - 1)
        if patch < len(slot):
            cells[k] = _first_row(slot[patch], 1 << bits) + cell * LANES
        else:
            cells[k] += (slots - len(slot)) << bits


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


@inline_kernel
def _first_row(slot: int, size: int) -> int:
    return slot // LANES * size * LANES + slot % LANES
