"""FSAI (Kolotilina and Yeremin) for unsymmetric matrices: A⁻¹ ≈ W D⁻¹ Z on fixed triangular patterns.

Z is unit lower triangular and W unit upper, with (ZA)ᵢⱼ = 0 and (AW)ⱼᵢ = 0 for each j < i of the pattern.
"""

from typing import Any

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.compiler import lean_kernel
from mgdd.solvers.inverses.factors import Product, safe_pivot, triangular_product
from mgdd.solvers.inverses.pattern import heaviest_paths
from mgdd.solvers.inverses.rows import Factor, Rows, as_matrix, row_budget, rows_of
from mgdd.solvers.inverses.ruiz import ruiz_scaling
from mgdd.solvers.settings import Settings


def build(matrix: Any, settings: Settings) -> Product:
    """`drop` is the weight of paths under which an entry is left out of the pattern."""
    scaling, n = ruiz_scaling(matrix), matrix.shape[0]
    sizes, width = abs(scaling.matrix), (row_budget(matrix, settings) - 1) // 2
    pattern = heaviest_paths(sizes + sizes.T, width, settings.drop or 0.0, lower=True)
    z, w, pivots = np.zeros(pattern.shape), np.zeros(pattern.shape), np.zeros(n)
    dense = np.zeros((pattern.shape[1] + 1,) * 2)
    _factor(rows_of(scaling.matrix), pattern, np.full(n, -1, np.int32), dense, z, w, pivots)
    upper, lower = as_matrix(Factor(pattern, w)).T, as_matrix(Factor(pattern, z))
    return triangular_product(scaling, upper, pivots, lower)


@lean_kernel
def _factor(
    rows: Rows, pattern: Indices, local: Indices, dense: Floats, z: Floats, w: Floats, pivots: Floats
) -> None:
    """With A restricted to row i's pattern and then i, as LDU: z is the last row of L⁻¹, w of U⁻ᵀ."""
    starts, columns, values = rows
    for i in range(len(pattern)):
        last = 0
        while last < pattern.shape[1] and pattern[i, last] >= 0:
            local[pattern[i, last]] = last
            last += 1
        local[i] = last
        for a in range(last + 1):
            row = i if a == last else pattern[i, a]
            for b in range(last + 1):
                dense[a, b] = 0.0
            for k in range(starts[row], starts[row + 1]):
                if local[columns[k]] >= 0:
                    dense[a, local[columns[k]]] = values[k]
        _eliminate(dense, last + 1)
        pivots[i], local[i] = dense[last, last], -1
        for a in range(last - 1, -1, -1):
            across, down = dense[last, a], dense[a, last]
            for b in range(a + 1, last):
                across += z[i, b] * dense[b, a]
                down += dense[a, b] * w[i, b]
            z[i, a], w[i, a], local[pattern[i, a]] = -across, -down / dense[a, a], -1


@lean_kernel
def _eliminate(dense: Floats, size: int) -> None:
    for p in range(size):
        dense[p, p] = safe_pivot(dense[p, p])
        for a in range(p + 1, size):
            dense[a, p] /= dense[p, p]
            if dense[a, p] != 0:
                for b in range(p + 1, size):
                    dense[a, b] -= dense[a, p] * dense[p, b]
