"""The seams of a level of patches, as its blocks see them: a slot for each edge on a patch's border.

Slots lie in memory as cells do, so one gather fetches what lies beyond an edge for all lanes at once.
"""

from dataclasses import dataclass

import numpy as np

from mgdd.arrays import Indices
from mgdd.compiler import kernel
from mgdd.solvers.lanes import LANES
from mgdd.solvers.multigrid.graph import Pattern


@dataclass(frozen=True)
class Border:
    cells: Indices  # (3 rows,) the pattern's cell at each of its slots; a corner cell has two
    across: Indices  # (slots,) the row beyond; the slot's own row where there is no seam
    seam: Indices  # (slots,) its number; one past the last where there is none
    ground_slots: Indices  # of each link to a fixed value


def border_of(pattern: Pattern, blocks: int, seams: Indices, grounded: Indices) -> Border:
    r = np.arange(pattern.rows, dtype=np.uint32)
    cells = np.sort(np.concatenate([r * r + r, r * r + 2 * r, pattern.cells - 1 - r]))
    first_slot = np.searchsorted(cells, np.arange(pattern.cells))
    return Border(cells, *_fill_slots(cells, first_slot, blocks, pattern.block_bits, seams, grounded))


@kernel
def _fill_slots(
    cells: Indices, first_slot: Indices, blocks: int, bits: int, seams: Indices, grounded: Indices
) -> tuple[Indices, Indices, Indices]:
    def slot_of(row: int) -> int:
        cell = (row & ((1 << bits) - 1)) // LANES
        return ((row >> bits) * len(cells) + first_slot[cell]) * LANES + row % LANES

    across = np.empty((blocks, len(cells), LANES), np.uint32)
    for block in range(blocks):
        for k in range(len(cells)):
            for lane in range(LANES):
                across[block, k, lane] = (block << bits) + cells[k] * LANES + lane
    beyond, seam = across.ravel(), np.full(across.size, len(seams), np.uint32)
    for s in range(len(seams)):
        for end in range(2):
            if seams[s, end] < blocks << bits:
                slot = slot_of(seams[s, end])
                slot += LANES * (seam[slot] < len(seams))
                beyond[slot], seam[slot] = seams[s, 1 - end], s
    ground_slots = np.empty(len(grounded), np.uint32)
    for k in range(len(grounded)):
        ground_slots[k] = slot_of(grounded[k])
    return beyond, seam, ground_slots
