"""Block-diagonal L and R that weaken the coupling of pressure and saturations in LAR (Zanardi, 3.3 and 3.4).

They are part of the preconditioner, R (LAR)⁻¹ L, so the method sees only the system as given.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from mgdd.arrays import Floats
from mgdd.solvers.block.inversion import inverses
from mgdd.solvers.block.matrix import Blocks
from mgdd.solvers.interface import StoredPreconditioner
from mgdd.solvers.settings import Settings, sides

_DOMINANCE = 0.2  # ε of the dynamic row sum


def _identities(cells: int, size: int) -> Floats:
    return np.tile(np.eye(size), (cells, 1, 1))


def quasi_impes(blocks: Blocks, pressure: int) -> Floats:
    """The pressure equation becomes the sum of the cell's equations."""
    left = _identities(blocks.cells, len(blocks.size))
    left[:, pressure] = 1
    return left


def dynamic_row_sum(blocks: Blocks, pressure: int) -> Floats:
    """The sum of only those equations whose derivatives by pressure are diagonally dominant enough."""
    rows, cells = blocks.rows(), np.arange(blocks.cells)
    others = np.abs(blocks.values[:, pressure]) * (rows != blocks.columns)[:, None]
    spread = np.stack([np.bincount(rows, equation, blocks.cells) for equation in others.T], axis=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        dominance = np.nan_to_num(blocks.diagonal()[:, :, pressure] / spread, nan=-np.inf)
    summed = dominance >= _DOMINANCE
    summed[cells, dominance.argmax(axis=1)] = True  # where none qualifies, the one that comes nearest
    left = _identities(blocks.cells, len(blocks.size))
    # A pressure equation that is left out takes the place of one that is summed, or L would be singular.
    moved = cells[~summed[:, pressure]]
    left[moved, summed[moved].argmax(axis=1)] = left[moved, pressure]
    left[:, pressure] = summed
    return left


def quasi_abf(diagonal: Floats, pressure: int) -> Floats:
    """Inverts the diagonal block without A_sp, but keeps the pressure's column. I where that is singular."""
    size = diagonal.shape[1]
    triangle = diagonal.copy()
    triangle[:, np.arange(size) != pressure, pressure] = 0
    right, regular = inverses(triangle)
    right[~regular] = np.eye(size)
    right[:, :, pressure] = np.eye(size)[pressure]
    return right


def saturation_column_elimination(diagonal: Floats, pressure: int, chosen: int) -> Floats:
    """The `chosen` saturation clears the others from the pressure's row, in each cell where it appears."""
    (cells, size, _), row = diagonal.shape, diagonal[:, pressure].copy()
    row[:, pressure] = 0
    usable = np.abs(row[:, chosen]) > 1e-8 * np.abs(row).max(axis=1)
    right = _identities(cells, size)
    right[usable, chosen] = -row[usable] / row[usable, chosen, None]
    right[:, chosen, chosen] = 1
    return right


def _block_diagonal(blocks: Floats) -> Any:
    return sparse.bsr_array((blocks, np.arange(len(blocks)), np.arange(len(blocks) + 1))).tocsr()


class Decoupled:
    """`build` makes the preconditioner of LAR."""

    def __init__(self, matrix: Any, settings: Settings, build: Callable[[Any], StoredPreconditioner]) -> None:
        blocks, pressure = Blocks.of(matrix, settings.block_size), settings.pressure
        on_left, on_right = sides(settings.decouple)
        left = right = _identities(blocks.cells, settings.block_size)
        if on_left:
            left = (dynamic_row_sum if on_left == "drs" else quasi_impes)(blocks, pressure)
        self._left = _block_diagonal(left)
        if on_right == "qabf":
            right = quasi_abf(left @ blocks.diagonal(), pressure)
        elif on_right == "sce":
            chosen = (pressure + 1) % settings.block_size if settings.calmest is None else settings.calmest
            right = saturation_column_elimination(left @ blocks.diagonal(), pressure, chosen)
        self._right = _block_diagonal(right)
        self._inner = build((self._left @ matrix @ self._right).sorted_indices())
        self.entries = self._inner.entries + left.size * (bool(on_left) + bool(on_right))

    def apply(self, residual: Floats) -> Floats:
        n = self._left.shape[0]
        return self._right @ self._inner.apply(self._left @ residual[:n])[:n]
