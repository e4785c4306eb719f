"""AINV (Benzi and Tůma): incomplete biconjugation, WᵀAZ ≈ D, so that A⁻¹ ≈ Z D⁻¹ Wᵀ."""

import heapq
from typing import Any

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.compiler import kernel, lean_kernel
from mgdd.solvers.inverses.accumulator import Accumulator, accumulator, add, take_largest
from mgdd.solvers.inverses.factors import Product, safe_pivot, triangular_product
from mgdd.solvers.inverses.rows import Factor, Rows, as_matrix, empty_factor, row_budget, rows_of
from mgdd.solvers.inverses.ruiz import ruiz_scaling
from mgdd.solvers.settings import Settings

DROP = 0.01


def build(matrix: Any, settings: Settings) -> Product:
    """`drop` is the size under which an entry of Z or W, whose diagonals are 1, is left out.

    It is raised until the factors keep within the density.
    """
    scaling, n = ruiz_scaling(matrix), matrix.shape[0]
    by_row, by_column = rows_of(scaling.matrix), rows_of(scaling.matrix.T)
    budget = row_budget(matrix, settings) - 1
    drop = DROP if settings.drop is None else float(settings.drop)
    while True:
        # Cutting all columns to one length ruins the pivots, so some may be long if others are short.
        z, w, pivots = empty_factor(n, min(2 * budget, n)), empty_factor(n, min(2 * budget, n)), np.zeros(n)
        _conjugate(by_column, by_row, drop, accumulator(n), np.full(n, -1), w, pivots)
        _conjugate(by_row, by_column, drop, accumulator(n), np.full(n, -1), z, pivots)
        if np.count_nonzero(z.columns >= 0) + np.count_nonzero(w.columns >= 0) <= n * budget:
            return triangular_product(scaling, as_matrix(z).T, pivots, as_matrix(w))
        drop = max(1.5 * drop, drop * drop, 1e-4)


@kernel
def _conjugate(
    by_row: Rows,
    by_column: Rows,
    drop: float,
    z: Accumulator,
    queued: Indices,
    factor: Factor,
    pivots: Floats,
) -> None:
    """z_j = e_j − Σ (a_iᵀ z_j / d_i) z_i, over the earlier rows a_i that meet z_j, in their order."""
    places, values = factor
    starts, rows, _ = by_column
    waiting = [np.int64(0) for _ in range(0)]  # empty, with a type that Numba can see
    for j in range(len(pivots)):
        add(z, j, 1.0)
        seen, i = 0, -1
        while True:
            for slot in range(seen, z.places[-1]):
                for k in range(starts[z.places[slot]], starts[z.places[slot] + 1]):
                    if i < rows[k] < j and queued[rows[k]] != j:
                        queued[rows[k]] = j
                        heapq.heappush(waiting, np.int64(rows[k]))
            seen = z.places[-1]
            if len(waiting) == 0:
                break
            i = int(heapq.heappop(waiting))
            _subtract(z, _row_times(by_row, i, z.values) / pivots[i], i, factor, drop)
        # Taken before the cut: after it, z_j is no longer conjugate to the rows before.
        pivots[j], z.values[j] = safe_pivot(_row_times(by_row, j, z.values)), 0.0
        take_largest(z, drop, places[j], values[j])


@lean_kernel
def _row_times(by_row: Rows, row: int, x: Floats) -> float:
    starts, columns, values = by_row
    total = 0.0
    for k in range(starts[row], starts[row + 1]):
        total += values[k] * x[columns[k]]
    return total


@lean_kernel
def _subtract(z: Accumulator, multiple: float, i: int, factor: Factor, drop: float) -> None:
    """z −= multiple · z_i. New entries far under `drop` are not made, or the work would spread."""
    places, values = factor
    for slot in range(-1, places.shape[1]):
        place = i if slot < 0 else places[i, slot]
        if place < 0:
            break
        change = -multiple * (1.0 if slot < 0 else values[i, slot])
        if z.listed[place] or abs(change) > 0.1 * drop:
            add(z, place, change)
