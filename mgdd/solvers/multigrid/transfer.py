"""Restriction and interpolation between a level and the one that it was refined from."""

from typing import Any

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.compiler import inline_kernel, lean_kernel
from mgdd.solvers.lanes import LANES, aligned_zeros, if_greater, load, store
from mgdd.solvers.multigrid.coarsening import merge_families, nesting_of
from mgdd.solvers.multigrid.matrix import EdgeMatrix
from mgdd.solvers.sparsity import ascending_order

# An inner edge weaker than this share of its parent's edges lies at a jump in the coefficient, or a shore.
# A gradient means little there, so the weaker the edge, the nearer its child stays to the parent's value.
_CONTRAST = 0.1


class FamilyTransfer:
    """Restricts by summing four children: the mean of their residuals per unit area."""

    def __init__(self, fine: EdgeMatrix) -> None:
        layout = fine.layout
        self._fine, self._nesting = fine, nesting_of(layout.pattern)
        self._coarsening = merge_families(layout)
        self.coarse = EdgeMatrix(self._coarsening.coarse, np.float32)

        # Each end of a seam, then each link to the ground: the row, its parent, and the parent beyond.
        parents, grounds = self._coarsening.seam_parents, self.coarse.layout.grounded
        ends = np.vstack(
            [
                np.column_stack([layout.seams[:, 0], parents]),
                np.column_stack([layout.seams[:, 1], parents[:, ::-1]]),
                np.column_stack([layout.grounded, grounds, grounds]).astype(np.uint32),
            ]
        )
        order = ascending_order(ends[:, 0])
        self._end_order = order[: np.count_nonzero(ends[:, 0] < layout.owned)]
        self._ends = ends.take(self._end_order, axis=0)

    def update(self, coarse_ground: Floats) -> None:
        self._coarsening.sum_weights(self._fine, self.coarse, 0.5)

    def restrict(self, fine: Floats, coarse: Floats) -> None:
        layout = self._fine.layout
        _sum_families(layout.blocks, layout.pattern.families, fine, coarse)


class LinearTransfer(FamilyTransfer):
    """Interpolates so that a parent's three fluxes carry on among its children. Exact for linear fields."""

    def __init__(self, fine: EdgeMatrix) -> None:
        super().__init__(fine)
        self._end_starts = fine.layout.block_starts(self._ends[:, 0])
        self._inflow = aligned_zeros(fine.layout.pattern.cells * LANES, np.float32)
        self._stiffness = self.coarse.vector(np.float32)

    def update(self, coarse_ground: Floats) -> None:
        super().update(coarse_ground)
        seams = self._fine.seam_weights
        self._end_weights = np.concatenate([seams, seams, 2 * coarse_ground], dtype=np.float32)[
            self._end_order
        ]
        self.coarse.excess[:] = 0
        np.add.at(self.coarse.excess, self.coarse.layout.grounded, coarse_ground.astype(np.float32) / 4)
        self.coarse.diagonal(self._stiffness)

    def interpolate(self, coarse: Floats, fine: Floats, add: bool) -> None:
        self.coarse.layout.halo.exchange(coarse)
        pattern = self._fine.layout.pattern
        _follow_fluxes(
            pattern.families,
            self._nesting.spokes,
            self._nesting.crossings,
            self._fine.weights,
            self._end_starts,
            self._ends,
            self._end_weights,
            self._stiffness,
            self._inflow,
            coarse,
            fine,
            add,
        )


class PaperTransfer(FamilyTransfer):
    """Galante, Rizzi and Diverio's interpolation: the mean of a cell's parent and its neighbours' parents.

    As in the paper it needs no exchange: beyond the rank, or the boundary, the cell's own parent stands in.
    """

    def __init__(self, fine: EdgeMatrix) -> None:
        super().__init__(fine)
        self._own_ends = self._ends[self._ends[:, 2] < self.coarse.owned]

    def interpolate(self, coarse: Floats, fine: Floats, add: bool) -> None:
        layout = self._fine.layout
        _average_parents(
            layout.blocks, layout.pattern.families, self._nesting.crossings, self._own_ends, coarse, fine, add
        )


@lean_kernel
def _sum_families(blocks: int, families: Indices, fine: Floats, coarse: Floats) -> None:
    for block in range(blocks):
        first = block * families.size
        for p in range(len(families)):
            total = load(fine, first + families[p, 0]) + load(fine, first + families[p, 1])
            total = total + load(fine, first + families[p, 2]) + load(fine, first + families[p, 3])
            store(coarse, block * len(families) + p, total)


@lean_kernel
def _follow_fluxes(
    families: Indices,
    spokes: Indices,
    crossings: Indices,
    weights: Floats,
    end_starts: Indices,
    ends: Indices,
    end_weights: Floats,
    stiffness: Floats,
    inflow: Floats,
    coarse: Floats,
    fine: Floats,
    add: bool,
) -> None:
    """With J the flux into an outer child from other families, and w the weight of its inner edge:

    outer − middle = (J − mean J) / w,        middle = parent − ½ Σ (outer − middle).

    `inflow` gathers 2J for one block, and is left zero.
    """
    cells, edges = families.size, spokes.size + len(crossings)
    for block in range(len(end_starts) - 1):
        first, first_parent, first_edge = block * cells, block * len(families), block * edges
        for k in range(len(crossings)):
            rise = load(coarse, first_parent + crossings[k, 4]) - load(coarse, first_parent + crossings[k, 3])
            flux = load(weights, first_edge + crossings[k, 0]) * rise
            store(inflow, crossings[k, 1], load(inflow, crossings[k, 1]) + flux)
            store(inflow, crossings[k, 2], load(inflow, crossings[k, 2]) - flux)
        for s in range(np.uint64(end_starts[block]), np.uint64(end_starts[block + 1])):
            beyond = coarse[ends[s, 2]] if ends[s, 2] != ends[s, 1] else np.float32(0)
            inflow[ends[s, 0] - np.uint64(first * LANES)] += end_weights[s] * (beyond - coarse[ends[s, 1]])

        for p in range(len(families)):
            a, b, c, middle = families[p, 0], families[p, 1], families[p, 2], families[p, 3]
            mean = (load(inflow, a) + load(inflow, b) + load(inflow, c)) * (1 / 3)
            least = _CONTRAST * load(stiffness, first_parent + p) + 1e-35
            rise_a = _rise(load(inflow, a) - mean, load(weights, first_edge + spokes[p, 0]), least)
            rise_b = _rise(load(inflow, b) - mean, load(weights, first_edge + spokes[p, 1]), least)
            rise_c = _rise(load(inflow, c) - mean, load(weights, first_edge + spokes[p, 2]), least)
            base = load(coarse, first_parent + p) - 0.5 * (rise_a + rise_b + rise_c)
            for child, value in ((a, base + rise_a), (b, base + rise_b), (c, base + rise_c), (middle, base)):
                store(fine, first + child, load(fine, first + child) + value if add else value)
                store(inflow, child, 0)


@inline_kernel
def _rise(twice_flux: Any, weight: Any, least: Any) -> Any:
    resistance = 1.0 / if_greater(weight, least, weight, least)
    trust = weight * resistance
    return 0.5 * twice_flux * resistance * trust * trust


@lean_kernel
def _average_parents(
    blocks: int, families: Indices, crossings: Indices, ends: Indices, coarse: Floats, fine: Floats, add: bool
) -> None:
    for block in range(blocks):
        first, first_parent = block * families.size, block * len(families)
        for p in range(len(families)):
            for child in range(4):
                i, value = first + families[p, child], load(coarse, first_parent + p)
                store(fine, i, load(fine, i) + value if add else value)
        for k in range(len(crossings)):
            i, j = first + crossings[k, 1], first + crossings[k, 2]
            rise = load(coarse, first_parent + crossings[k, 4]) - load(coarse, first_parent + crossings[k, 3])
            store(fine, i, load(fine, i) + 0.25 * rise)
            store(fine, j, load(fine, j) - 0.25 * rise)
    for s in range(len(ends)):
        fine[ends[s, 0]] += np.float32(0.25) * (coarse[ends[s, 2]] - coarse[ends[s, 1]])
