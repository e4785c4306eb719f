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


class LinearTransfer(FamilyTransfer):
    """Interpolates so that a parent's three fluxes carry on among its children. Exact for linear fields."""

    def __init__(self, fine: EdgeMatrix) -> None:
        super().__init__(fine)
        self._stiffness, self._from_seams = self.coarse.vector(), np.zeros_like(fine.patches.local)
        self._ground = np.zeros_like(fine.patches.border_ground)

    def update(self, coarse_ground: Floats) -> None:
        fine, coarse, nesting = self._fine, self.coarse, self._nesting
        self._sum_weights()
        coarse.mass[:] = 0
        coarse.set_links(coarse_ground / 4)
        coarse.diagonal(self._stiffness)
        self._sum_excess(coarse_ground)
        sum_into(fine.layout.border.ground_slots, 2 * coarse_ground, self._ground)
        patches = fine.patches._replace(
            border_ground=self._ground, across=self._parents_across, local=self._from_seams
        )
        edges = nesting.edges % 3 if fine.uniform else nesting.edges
        tables = self._families, edges, nesting.beyond, self._border_parents
        self._operands = tuple(patches), *tables, self._stiffness

    def interpolate(self, coarse: Floats, fine: Floats, add: bool) -> None:
        self.coarse.layout.halo.exchange(coarse)
        _follow_fluxes(*self._operands, coarse, fine, add)


class PaperTransfer(FamilyTransfer):
    """Galante, Rizzi and Diverio's interpolation: the mean of a cell's parent and its neighbours' parents.

    As in the paper it needs no exchange: beyond the rank, or the boundary, the cell's own parent stands in.
    """

    def __init__(self, fine: EdgeMatrix) -> None:
        super().__init__(fine)
        own = rows_in_blocks(fine.layout.blocks, len(self._families), self._border_parents)
        across = np.where(self._parents_across < self.coarse.owned, self._parents_across, own)
        tables = self._families, self._nesting.beyond, self._border_parents
        self._operands = tuple(fine.patches._replace(across=across)), *tables

    def interpolate(self, coarse: Floats, fine: Floats, add: bool) -> None:
        _average_parents(*self._operands, coarse, fine, add)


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
    beyond: Indices,
    border_parents: Indices,
    coarse: Floats,
    fine: Floats,
    add: bool,
) -> None:
    a = Patches(*patches)
    for block in range(a.blocks):
        first, parents = block * families.size, block * len(families)
        for p in range(len(families)):
            parent = load(coarse, parents + p)
            for child in range(3):
                others = load(coarse, parents + beyond[p, child, 0]) + load(
                    coarse, parents + beyond[p, child, 1]
                )
                put(fine, first + families[p, child], 0.5 * parent + 0.25 * others, add)
            put(fine, first + families[p, 3], parent, add)
        for k in range(len(a.border)):
            other = gather(coarse, a.across, block * len(a.border) + k)
            put(fine, first + a.border[k], 0.25 * (other - load(coarse, parents + border_parents[k])), True)
