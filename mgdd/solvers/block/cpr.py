"""Two-stage preconditioners: multigrid on one pressure equation a cell, then block ILU(0) on what is left.

    M⁻¹ r = C p + ILU⁻¹ (r − A C p),    p = AMG⁻¹ Wᵀ r,    AMG ≈ Wᵀ A C

C puts a cell's pressure among its unknowns. W weighs its equations: by the pressure's row of the inverse
diagonal block in CPR, and all alike in Zanardi's CTPR.
"""

import warnings
from typing import Any

import numpy as np
import pyamg
from scipy import sparse

from mgdd.arrays import Floats, Indices
from mgdd.compiler import lean_kernel
from mgdd.solvers.block.balancing import balancing_factors
from mgdd.solvers.block.cells import Size, load, minus, scaled, store
from mgdd.solvers.block.ilu import BlockIlu
from mgdd.solvers.block.inversion import inverses
from mgdd.solvers.block.matrix import Blocks
from mgdd.solvers.interface import SingularBlock
from mgdd.solvers.matrices.scaling import scale_rows
from mgdd.solvers.preconditioners.amg import AlgebraicMultigrid
from mgdd.solvers.settings import Settings


class TwoStage:
    def __init__(self, blocks: Blocks, weights: Floats, pressure: int) -> None:
        self._second = BlockIlu(blocks, 0)
        by_pressure = np.ascontiguousarray(blocks.values[:, pressure])
        equations, weights = _pressure_equations(blocks, weights, by_pressure)
        self._first = _multigrid(equations)
        self._size, self._weights, self._pressure = blocks.size, weights, pressure
        self._by_pressure = blocks.starts, blocks.columns, by_pressure.ravel()
        self._restricted, self._left = np.zeros(blocks.cells), np.zeros(weights.size)
        self.entries = self._first.entries + self._second.entries + weights.size

    def apply(self, residual: Floats) -> Floats:
        residual = np.ascontiguousarray(residual, dtype=np.float64)
        _restrict(self._size, self._weights, residual, self._restricted)
        p = self._first.apply(self._restricted)
        _subtract_pressure(self._size, *self._by_pressure, p, residual, self._left)
        x = self._second.apply(self._left)
        x[self._pressure :: len(self._size)] += p
        return x


def build_cpr(matrix: Any, settings: Settings) -> TwoStage:
    blocks = Blocks.of(matrix, settings.block_size)
    inverse, regular = inverses(diagonal := blocks.diagonal())
    if not regular.all():
        raise SingularBlock("the diagonal block", int(regular.argmin()) * len(blocks.size), len(blocks.size))
    # With its diagonal of 1 the pressure matrix would be far from symmetric, which spoils the coarse levels.
    # So each row gets back the size that it had.
    sizes = np.abs(diagonal[:, :, settings.pressure]).sum(axis=1, keepdims=True)
    return TwoStage(blocks, sizes * inverse[:, settings.pressure], settings.pressure)


def build_ctpr(matrix: Any, settings: Settings) -> TwoStage:
    blocks = Blocks.of(matrix, settings.block_size)
    return TwoStage(blocks, np.ones((blocks.cells, settings.block_size)), settings.pressure)


def _pressure_equations(blocks: Blocks, weights: Floats, by_pressure: Floats) -> tuple[Any, Floats]:
    """Wᵀ A C, and W, with rows in one unit and a positive diagonal.

    A cell whose equation lacks its own pressure, as a well's may, is left to the second stage.
    """
    equations = blocks.graph(np.einsum("ke,ke->k", weights[blocks.rows()], by_pressure))
    signs = np.sign(equations.diagonal())
    factors = signs * balancing_factors(equations)
    return scale_rows(equations, factors) + sparse.diags_array(1 - abs(signs)), weights * factors[:, None]


def _multigrid(equations: Any) -> AlgebraicMultigrid:
    """The second pass of Ruge-Stüben doubles the hierarchy, but keeps the iterations down on large grids."""
    options = {"max_coarse": 100, "presmoother": None, "postsmoother": None, "interpolation": "direct"}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        hierarchy = pyamg.ruge_stuben_solver(equations, CF=("RS", {"second_pass": True}), **options)
    return AlgebraicMultigrid(hierarchy)


@lean_kernel
def _restrict(size: Size, weights: Floats, residual: Floats, out: Floats) -> None:
    for cell in range(len(out)):
        total = 0.0
        for e in range(len(size)):
            total += weights[cell, e] * residual[cell * len(size) + e]
        out[cell] = total


@lean_kernel
def _subtract_pressure(
    size: Size,
    starts: Indices,
    columns: Indices,
    by_pressure: Floats,
    p: Floats,
    residual: Floats,
    out: Floats,
) -> None:
    """out = residual − A C p, which reads only the pressure's column of each block."""
    for cell in range(len(starts) - 1):
        total = load(residual, cell, size)
        for k in range(starts[cell], starts[cell + 1]):
            total = minus(total, scaled(load(by_pressure, k, size), p[columns[k]]))
        store(out, cell, total)
