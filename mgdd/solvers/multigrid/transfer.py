"""Between a level of patches and the one that it was refined from: the coarse matrix, and restriction.

Masses add up. A coarse edge is as long as the fine edges that it is made of, together, but its cells are
twice as far apart, so its weight is half their sum: what discretising on the coarse mesh would give.
"""

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.compiler import inline_kernel, lean_kernel
from mgdd.solvers.lanes import load, store
from mgdd.solvers.multigrid.coarsening import merge_families, nesting_of
from mgdd.solvers.multigrid.matrix import EdgeMatrix
from mgdd.solvers.multigrid.patches import Patches, Plain, block_defect, first_weight
from mgdd.solvers.sparsity import sum_into


class FamilyTransfer:
    """Restricts by summing four children: the mean of their residuals per unit area."""

    def __init__(self, fine: EdgeMatrix) -> None:
        layout = fine.layout
        self._fine, self._families, self._nesting = fine, layout.pattern.families, nesting_of(layout.pattern)
        coarsening = merge_families(layout)
        self.coarse, self._seam_targets = EdgeMatrix(coarsening.coarse, np.float32), coarsening.seam_targets
        self._parents_across = coarsening.parents(layout.border.across)
        self._border_parents = self._nesting.parent[layout.border.cells]
        self._stiffness = self.coarse.vector()  # the sum of a parent's edges, by which to tell a weak one

    def update(self, coarse_ground: Floats) -> None:
        coarse, nesting = self.coarse, self._nesting
        self._sum_weights()
        coarse.mass[:] = 0
        coarse.set_links(coarse_ground / 4)
        coarse.diagonal(self._stiffness)
        self._sum_excess(coarse_ground)
        edges = nesting.edges % 3 if self._fine.uniform else nesting.edges
        self._tables = self._families, edges, nesting.beyond, self._border_parents, self._stiffness

    def _sum_weights(self) -> None:
        fine, coarse = self._fine, self.coarse
        coarse.hold(fine.uniform)
        sum_into(self._seam_targets, fine.seam_weights, coarse.seam_weights)
        coarse.seam_weights *= 0.5
        if coarse.uniform:
            coarse.weights[:] = fine.weights
        elif coarse.layout.blocks:
            _sum_halves(fine.operands, self._nesting.halves, coarse.weights)

    def _sum_excess(self, coarse_ground: Floats) -> None:
        self.coarse.set_links(coarse_ground)
        if self._fine.uniform:
            self.coarse.mass[:] = 4 * self._fine.mass
        else:
            self.restrict(self._fine.mass, None, self.coarse.mass)

    def restrict(self, b: Floats, x: Floats | None, coarse: Floats) -> None:
        if x is not None:
            self._fine.layout.halo.exchange(x)
        _restrict(self._fine.operands, self._families, b, b if x is None else x, x is None, coarse)


@lean_kernel
def _sum_halves(patches: Plain, halves: Indices, coarse: Floats) -> None:
    a = Patches(*patches)
    for block in range(a.blocks):
        w = first_weight(a, block)
        for e in range(len(halves)):
            both = load(a.weights, w + halves[e, 0]) + load(a.weights, w + halves[e, 1])
            store(coarse, block * len(halves) + e, 0.5 * both)


@lean_kernel
def _restrict(patches: Plain, families: Indices, b: Floats, x: Floats, b_alone: bool, coarse: Floats) -> None:
    a = Patches(*patches)
    for block in range(a.blocks):
        if b_alone:
            _sum_families(families, b, block * families.size, coarse, block * len(families))
        else:
            block_defect(a, block, 1.0, b, x)
            _sum_families(families, a.local, 0, coarse, block * len(families))


@inline_kernel
def _sum_families(families: Indices, fine: Floats, first: int, coarse: Floats, first_parent: int) -> None:
    for p in range(len(families)):
        total = load(fine, first + families[p, 0]) + load(fine, first + families[p, 1])
        total = total + load(fine, first + families[p, 2]) + load(fine, first + families[p, 3])
        store(coarse, first_parent + p, total)
