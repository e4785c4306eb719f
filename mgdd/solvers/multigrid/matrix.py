"""A level's matrix, stored by edge."""

from typing import Any

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.compiler import lean_kernel
from mgdd.solvers.lanes import LANES, aligned_zeros
from mgdd.solvers.multigrid import patches
from mgdd.solvers.multigrid.layout import Layout
from mgdd.solvers.sparsity import sum_into


class EdgeMatrix:
    """(A x)ᵢ = (massᵢ + Σ groundᵢ) xᵢ + Σⱼ weightᵢⱼ (xᵢ − xⱼ).

    Differences are taken first, and the diagonal is never formed: a small mass would be lost in it.
    Where the coefficients are `uniform` within every patch, a patch keeps one mass and three weights.
    """

    def __init__(self, layout: Layout, dtype: Any) -> None:
        self.layout, self.world, self.owned, self._dtype = layout, layout.halo.world, layout.owned, dtype
        self._seam_space = np.zeros(len(layout.seams) + 1, dtype)  # the last is for slots with no seam
        self.seam_weights, self.ground = self._seam_space[:-1], np.zeros(len(layout.grounded), dtype)
        self._local = aligned_zeros(layout.pattern.cells * LANES if layout.blocks else layout.size, dtype)
        slots = len(layout.border.seam) if layout.blocks else 0
        self._border_weights, self._border_ground = aligned_zeros(slots, dtype), aligned_zeros(slots, dtype)
        self._allocate(uniform=layout.blocks > 0)

    def hold(self, uniform: bool) -> None:
        """Make room for coefficients of this kind. Loose rows have only one."""
        if uniform != self.uniform and self.layout.blocks:
            self._allocate(uniform)

    def _allocate(self, uniform: bool) -> None:
        layout, self.uniform = self.layout, uniform
        self.weights = aligned_zeros(
            3 * LANES * layout.blocks if uniform else layout.inner_weights, self._dtype
        )
        self.mass = aligned_zeros(LANES * layout.blocks if uniform else layout.owned, self._dtype)
        if layout.blocks:
            inner = layout.blocks, layout.pattern.rows, int(not uniform), self.weights, self.mass
            border = layout.border.cells, layout.border.across, self._border_weights, self._border_ground
            self.patches = patches.Patches(*inner, *border, self._local)
            self.operands = tuple(self.patches)
        self._loose = layout.seams, self.seam_weights, layout.grounded, self.ground, self.mass

    def set_links(self, ground: Floats) -> None:
        """Take the links to the ground, once `seam_weights` are filled."""
        self.ground[:] = ground
        if self.layout.blocks:
            self._seam_space.take(self.layout.border.seam, out=self._border_weights, mode="clip")
            sum_into(self.layout.border.ground_slots, self.ground, self._border_ground)

    def copy_from(self, other: "EdgeMatrix") -> None:
        self.hold(other.uniform)
        self.weights[:], self.mass[:], self.seam_weights[:] = other.weights, other.mass, other.seam_weights
        self.set_links(other.ground)

    def vector(self, dtype: Any = None) -> Floats:
        return aligned_zeros(self.layout.size, dtype or self._dtype)

    def multiply(self, x: Floats, out: Floats) -> None:
        self._product(0.0, x, -1.0, x, out)

    def residual(self, b: Floats, x: Floats, out: Floats) -> None:
        self._product(1.0, b, 1.0, x, out)

    def _product(self, keep: float, b: Floats, sign: float, x: Floats, out: Floats) -> None:
        layout = self.layout
        layout.halo.exchange(x)
        if layout.blocks:
            patches.product(self.operands, keep, b, sign, x, out)
            return
        exact = out if out.dtype == self._dtype else self._local
        _loose_product(*self._loose, keep * sign, b, -sign, x, exact)
        if exact is not out:
            out[:] = exact

    def diagonal(self, out: Floats) -> None:
        """Write the diagonal to the own rows of `out`."""
        if self.layout.blocks:
            patches.diagonal(self.operands, out)
        else:
            _loose_diagonal(*self._loose, out)

    def weights_at(self, numbers: Indices) -> Floats:
        """The weights of some edges, numbered as in `Layout.edges_at`."""
        inner, edges = numbers < self.layout.inner_weights, len(self.layout.pattern.edges)
        places = numbers[inner]
        if self.uniform:
            places = (places // (edges * LANES) * 3 + places // LANES % 3) * LANES + places % LANES
        found = np.empty(len(numbers), self._dtype)
        found[inner] = self.weights[places]
        found[~inner] = self.seam_weights[numbers[~inner] - self.layout.inner_weights]
        return found

    def excess_at(self, rows: Indices) -> Floats:
        """The sums of some ascending own rows."""
        grounded, block = self.layout.grounded, self.layout.pattern.cells * LANES
        excess = self.mass[rows // block * LANES + rows % LANES if self.uniform else rows]
        among = np.isin(grounded, rows)
        np.add.at(excess, np.searchsorted(rows, grounded[among]), self.ground[among])
        return excess


@lean_kernel
def _loose_product(
    seams: Indices,
    weights: Floats,
    grounded: Indices,
    ground: Floats,
    mass: Floats,
    of_b: float,
    b: Floats,
    of_product: float,
    x: Floats,
    out: Floats,
) -> None:
    """out = of_b · b + of_product · A x. What lands in the ghosts of `out` means nothing."""
    keep, sign = out.dtype.type(of_b), out.dtype.type(of_product)
    for row in range(len(mass)):
        out[row] = keep * b[row] + sign * mass[row] * x[row]
    for ghost in range(len(mass), len(out)):
        out[ghost] = 0
    for s in range(len(seams)):
        low, high = seams[s, 0], seams[s, 1]
        across = sign * weights[s] * (x[low] - x[high])
        out[low] += across
        out[high] -= across
    for k in range(len(grounded)):
        out[grounded[k]] += sign * ground[k] * x[grounded[k]]


@lean_kernel
def _loose_diagonal(
    seams: Indices, weights: Floats, grounded: Indices, ground: Floats, mass: Floats, out: Floats
) -> None:
    for row in range(len(mass)):
        out[row] = mass[row]
    for s in range(len(seams)):
        for end in range(2):
            if seams[s, end] < len(mass):
                out[seams[s, end]] += weights[s]
    for k in range(len(grounded)):
        out[grounded[k]] += ground[k]
