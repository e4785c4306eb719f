"""Interpolation from a level of patches to the next finer one."""

from typing import Any

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.compiler import inline_kernel, lean_kernel
from mgdd.solvers.lanes import AHEAD, gather, if_greater, load, prefetch, store
from mgdd.solvers.multigrid.border import rows_in_blocks
from mgdd.solvers.multigrid.matrix import EdgeMatrix
from mgdd.solvers.multigrid.patches import Patches, Plain, first_weight, put
from mgdd.solvers.multigrid.transfer import FamilyTransfer
from mgdd.solvers.sparsity import sum_into

# An inner edge weaker than this share of its parent's edges lies at a jump in the coefficient, or a shore.
# A gradient means little there, so the weaker the edge, the nearer its child stays to the parent's value.
_CONTRAST = 0.1
# Beyond an edge weaker than this share the correction may be far larger, and a mean with it would diverge.
_BARRIER = 1e-3


class LinearTransfer(FamilyTransfer):
    """Interpolates so that a parent's three fluxes carry on among its children. Exact for linear fields."""

    def __init__(self, fine: EdgeMatrix) -> None:
        super().__init__(fine)
        self._from_seams = np.zeros_like(fine.patches.local)
        self._ground = np.zeros_like(fine.patches.border_ground)

    def update(self, coarse_ground: Floats) -> None:
        super().update(coarse_ground)
        sum_into(self._fine.layout.border.ground_slots, 2 * coarse_ground, self._ground)
        patches = self._fine.patches._replace(
            border_ground=self._ground, across=self._parents_across, local=self._from_seams
        )
        self._patches = tuple(patches)

    def interpolate(self, coarse: Floats, fine: Floats, add: bool) -> None:
        self.coarse.layout.halo.exchange(coarse)
        _follow_fluxes(self._patches, *self._tables, coarse, fine, add)


class PaperTransfer(FamilyTransfer):
    """Galante, Rizzi and Diverio's interpolation: the mean of a cell's parent and its neighbours' parents.

    As in the paper it needs no exchange: beyond the rank, or the boundary, the cell's own parent stands in.
    So it does beyond a barrier, which the paper's problems do not have.
    """

    def __init__(self, fine: EdgeMatrix) -> None:
        super().__init__(fine)
        own = rows_in_blocks(fine.layout.blocks, len(self._families), self._border_parents)
        self._across = np.where(self._parents_across < self.coarse.owned, self._parents_across, own)

    def update(self, coarse_ground: Floats) -> None:
        super().update(coarse_ground)
        self._patches = tuple(self._fine.patches._replace(across=self._across))

    def interpolate(self, coarse: Floats, fine: Floats, add: bool) -> None:
        _average_parents(self._patches, *self._tables, coarse, fine, add)


@lean_kernel
def _follow_fluxes(
    patches: Plain,
    families: Indices,
    edges: Indices,
    beyond: Indices,
    border_parents: Indices,
    stiffness: Floats,
    coarse: Floats,
    fine: Floats,
    add: bool,
) -> None:
    """With J the flux into an outer child from other families, and w the weight of its inner edge:

    outer − middle = (J − mean J) / w,        middle = parent − ½ Σ (outer − middle).
    """
    a = Patches(*patches)
    from_seams = a.local  # zero off the border. Like each `into`, it is twice the flux
    for block in range(a.blocks):
        first, first_parent, w = block * families.size, block * len(families), first_weight(a, block)
        for c in a.border:
            store(from_seams, c, 0)
        for k in range(len(a.border)):
            slot, parent = block * len(a.border) + k, load(coarse, first_parent + border_parents[k])
            into = load(a.border_weights, slot) * (gather(coarse, a.across, slot) - parent)
            store(
                from_seams,
                a.border[k],
                load(from_seams, a.border[k]) + into - load(a.border_ground, slot) * parent,
            )

        for p in range(len(families)):
            prefetch(fine, first + 4 * p + AHEAD)
            prefetch(fine, first + 4 * p + 2 + AHEAD)
            parent = load(coarse, first_parent + p)
            around = a.weights, w, edges, coarse, first_parent, beyond, p, parent
            into_0 = load(from_seams, families[p, 0]) + _from_within(around, 0)
            into_1 = load(from_seams, families[p, 1]) + _from_within(around, 1)
            into_2 = load(from_seams, families[p, 2]) + _from_within(around, 2)
            mean = (into_0 + into_1 + into_2) * (1 / 3)
            least = _CONTRAST * load(stiffness, first_parent + p) + 1e-35
            rise_0 = _rise(into_0 - mean, load(a.weights, w + edges[p, 0, 0]), least)
            rise_1 = _rise(into_1 - mean, load(a.weights, w + edges[p, 1, 0]), least)
            rise_2 = _rise(into_2 - mean, load(a.weights, w + edges[p, 2, 0]), least)
            middle = parent - 0.5 * (rise_0 + rise_1 + rise_2)
            put(fine, first + families[p, 0], middle + rise_0, add)
            put(fine, first + families[p, 1], middle + rise_1, add)
            put(fine, first + families[p, 2], middle + rise_2, add)
            put(fine, first + families[p, 3], middle, add)


@inline_kernel
def _from_within(around: Any, child: int) -> Any:
    weights, w, edges, coarse, first, beyond, p, parent = around
    one = load(weights, w + edges[p, child, 1]) * (load(coarse, first + beyond[p, child, 0]) - parent)
    return one + load(weights, w + edges[p, child, 2]) * (load(coarse, first + beyond[p, child, 1]) - parent)


@inline_kernel
def _rise(twice_flux: Any, weight: Any, least: Any) -> Any:
    resistance = 1.0 / if_greater(weight, least, weight, least)
    trust = weight * resistance
    return 0.5 * twice_flux * resistance * trust * trust


@lean_kernel
def _average_parents(
    patches: Plain,
    families: Indices,
    edges: Indices,
    beyond: Indices,
    border_parents: Indices,
    stiffness: Floats,
    coarse: Floats,
    fine: Floats,
    add: bool,
) -> None:
    a = Patches(*patches)
    for block in range(a.blocks):
        first, parents, w = block * families.size, block * len(families), first_weight(a, block)
        for p in range(len(families)):
            parent, stiff = load(coarse, parents + p), load(stiffness, parents + p)
            for child in range(3):
                mean = parent
                for side in range(2):
                    gap = load(coarse, parents + beyond[p, child, side]) - parent
                    mean = mean + _share(load(a.weights, w + edges[p, child, side + 1]), stiff) * gap
                put(fine, first + families[p, child], mean, add)
            put(fine, first + families[p, 3], parent, add)
        for k in range(len(a.border)):
            slot, own = block * len(a.border) + k, parents + border_parents[k]
            share = _share(load(a.border_weights, slot), load(stiffness, own))
            put(fine, first + a.border[k], share * (gather(coarse, a.across, slot) - load(coarse, own)), True)


@inline_kernel
def _share(weight: Any, stiffness: Any) -> Any:
    """Of a neighbour's parent in the mean."""
    return if_greater(weight, _BARRIER * stiffness, 0.25, 0.0)
