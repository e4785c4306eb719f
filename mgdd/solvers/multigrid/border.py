"""The seams of a level of patches, as its blocks see them: a slot for each edge on a patch's border.

Slots lie in memory as cells do, so one gather fetches what lies beyond an edge for all lanes at once.
"""

from dataclasses import dataclass

import numpy as np

from mgdd.arrays import Indices
from mgdd.compiler import lean_kernel
from mgdd.solvers.lanes import LANES
from mgdd.solvers.multigrid.graph import Pattern


@dataclass(frozen=True)
class Border:
    cells: Indices  # (3 rows,) the pattern's cell at each of its slots; a corner cell has two
    across: Indices  # (slots,) the row beyond; the slot's own row where there is no seam
    seam: Indices  # (slots,) its number; one past the last where there is none
    ground_slots: Indices  # of each link to a fixed value


def border_of(pattern: Pattern, blocks: int, seams: Indices, grounded: Indices) -> Border:
    r, bits = np.arange(pattern.rows, dtype=np.uint32), pattern.block_bits
    cells = np.sort(np.concatenate([r * r + r, r * r + 2 * r, pattern.cells - 1 - r]))
    first_slot = np.searchsorted(cells, np.arange(pattern.cells))
    across = rows_in_blocks(blocks, pattern.cells, cells)
    seam, ground_slots = np.full(len(across), len(seams)), np.empty(len(grounded), np.uint32)
    _fill_slots(first_slot, len(cells), blocks, bits, seams, grounded, across, seam, ground_slots)
    return Border(cells, across, seam, ground_slots)


def rows_in_blocks(blocks: int, size: int, cells: Indices) -> Indices:
    """The rows of some cells of a pattern of `size`, in every lane of every block."""
    in_block = (cells[:, None] * LANES + np.arange(LANES)).astype(np.uint32).ravel()
    return (np.arange(blocks, dtype=np.uint32)[:, None] * (size * LANES) + in_block).ravel()


@lean_kernel
def _fill_slots(
    first_slot: Indices,
    slots: int,
    blocks: int,
    bits: int,
    seams: Indices,
    grounded: Indices,
    across: Indices,
    seam: Indices,
    ground_slots: Indices,
) -> None:
    def slot_of(row: int) -> int:
        cell = (row & ((1 << bits) - 1)) // LANES
        return ((row >> bits) * slots + first_slot[cell]) * LANES + row % LANES

    for s in range(len(seams)):
        for end in range(2):
            if seams[s, end] < blocks << bits:
                slot = slot_of(seams[s, end])
                slot += LANES * (seam[slot] < len(seams))
                across[slot], seam[slot] = seams[s, 1 - end], s
    for k in range(len(grounded)):
        ground_slots[k] = slot_of(grounded[k])
