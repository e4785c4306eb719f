"""A level's matrix, stored by edge."""

from typing import Any

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.compiler import lean_kernel
from mgdd.solvers.lanes import LANES, aligned_zeros, like, load, store
from mgdd.solvers.multigrid.layout import Layout


class EdgeMatrix:
    """(A x)ᵢ = excessᵢ xᵢ + Σⱼ weightᵢⱼ (xᵢ − xⱼ).

    Differences are taken first, and the diagonal is never formed: a small excess would be lost in it.
    """

    def __init__(self, layout: Layout, dtype: Any) -> None:
        self.layout, self.world, self.owned = layout, layout.halo.world, layout.owned
        self.weights = aligned_zeros(layout.inner_weights + len(layout.seams), dtype)
        self.seam_weights = self.weights[layout.inner_weights :]
        self.excess = aligned_zeros(layout.owned, dtype)
        self._operands = (
            layout.blocks,
            layout.pattern.cells,
            layout.pattern.edges,
            layout.seams,
            self.weights,
            self.excess,
        )

    def vector(self, dtype: Any = np.float64) -> Floats:
        return aligned_zeros(self.layout.size, dtype)

    def multiply(self, x: Floats, out: Floats) -> None:
        self.layout.halo.exchange(x)
        _product(*self._operands, None, 1, x, out)

    def residual(self, b: Floats, x: Floats, out: Floats) -> None:
        self.layout.halo.exchange(x)
        _product(*self._operands, b, -1, x, out)

    def diagonal(self, out: Floats) -> None:
        """Write the diagonal to the own rows of `out`."""
        _diagonal(*self._operands, out)


@lean_kernel
def _product(
    blocks: int,
    cells: int,
    edges: Indices,
    seams: Indices,
    weights: Floats,
    excess: Floats,
    b: Floats | None,
    sign: int,
    x: Floats,
    out: Floats,
) -> None:
    """out = b + sign · A x. What lands in the ghosts of `out` means nothing."""
    for block in range(blocks):
        first = block * cells
        for i in range(first, first + cells):
            own = sign * load(excess, i) * load(x, i)
            store(out, i, own if b is None else own + load(b, i))
        for e in range(len(edges)):
            i, j = first + edges[e, 0], first + edges[e, 1]
            flux = load(weights, block * len(edges) + e) * (like(load(x, i), out) - load(x, j))
            store(out, i, load(out, i) + sign * flux)
            store(out, j, load(out, j) - sign * flux)

    real = out.dtype.type
    for row in range(np.uint64(blocks * cells * LANES), np.uint64(len(excess))):
        out[row] = real(sign) * excess[row] * x[row] + (real(0) if b is None else b[row])
    for ghost in range(len(excess), len(out)):
        out[ghost] = 0
    seam_weights = weights[len(weights) - len(seams) :]
    for e in range(len(seams)):
        low, high = seams[e, 0], seams[e, 1]
        across = real(sign) * seam_weights[e] * (real(x[low]) - x[high])
        out[low] += across
        out[high] -= across


@lean_kernel
def _diagonal(
    blocks: int, cells: int, edges: Indices, seams: Indices, weights: Floats, excess: Floats, out: Floats
) -> None:
    for block in range(blocks):
        first = block * cells
        for i in range(first, first + cells):
            store(out, i, load(excess, i))
        for e in range(len(edges)):
            for end in range(2):
                i = first + edges[e, end]
                store(out, i, load(out, i) + load(weights, block * len(edges) + e))
    for row in range(blocks * cells * LANES, len(excess)):
        out[row] = excess[row]
    for e in range(len(seams)):
        for end in range(2):
            if seams[e, end] < len(excess):
                out[seams[e, end]] += weights[len(weights) - len(seams) + e]
