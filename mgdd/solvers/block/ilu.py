"""Block ILU(k): A ≈ (D + L)(I + U), where every entry is a dense block.

Pivoting inside a block is free, so a zero on the diagonal does no harm while the block is regular.
"""

from typing import Any

import numpy as np
from scipy import sparse

from mgdd.arrays import Floats, Indices
from mgdd.compiler import lean_kernel
from mgdd.solvers.block.cells import Size, load, minus, prefetch, store, times
from mgdd.solvers.block.inversion import inverses, invert, workspace
from mgdd.solvers.block.matrix import Blocks
from mgdd.solvers.interface import SingularBlock
from mgdd.solvers.preconditioners.iluk import with_fill
from mgdd.solvers.settings import Settings

# Row starts of L with D⁻¹ last in each row; row starts of U, the last row first; columns; blocks. So each
# substitution reads its half of the blocks straight through.
Factors = tuple[Indices, Indices, Indices, Floats]


class BlockIlu:
    def __init__(self, blocks: Blocks, level: int) -> None:
        self._size, size = blocks.size, len(blocks.size)
        self._factors = _pattern(blocks, level)
        self._x = np.zeros(blocks.cells * size)
        self.entries = self._factors[3].size
        matrix = blocks.starts, blocks.columns, blocks.values
        failed = _factor(self._size, matrix, self._factors, np.full(blocks.cells, -1), workspace(size))
        if failed >= 0:
            regular = inverses(blocks.diagonal()[failed : failed + 1])[1][0]
            what = f"block ILU({level})'s pivot" if regular else "the diagonal block"
            raise SingularBlock(what, failed * size, size)

    def apply(self, residual: Floats) -> Floats:
        _substitute(self._size, self._factors, np.ascontiguousarray(residual, dtype=np.float64), self._x)
        return self._x


def build_ilu0(matrix: Any, settings: Settings) -> BlockIlu:
    return BlockIlu(Blocks.of(matrix, settings.block_size), 0)


def build_ilu1(matrix: Any, settings: Settings) -> BlockIlu:
    return BlockIlu(Blocks.of(matrix, settings.block_size), settings.fill)


def _pattern(blocks: Blocks, level: int) -> Factors:
    graph = blocks.graph(np.ones(len(blocks.columns), np.bool_))
    graph = with_fill(graph, level) if level else graph + sparse.eye_array(blocks.cells, dtype=np.bool_)
    lower, upper = sparse.tril(graph, 0, "csr").sorted_indices(), sparse.triu(graph, 1, "csr")[::-1]
    columns = np.concatenate([lower.indices, upper.indices]).astype(np.uint32)
    values = np.zeros((len(columns), *blocks.values.shape[1:]))
    return lower.indptr.astype(np.uint32), (upper.indptr + lower.nnz).astype(np.uint32), columns, values


@lean_kernel
def _factor(
    size: Size, matrix: tuple[Indices, Indices, Floats], factors: Factors, slots: Indices, work: Floats
) -> int:
    """Returns the cell whose pivot is singular, or −1."""
    lower, upper, columns, values = factors
    cells, width = len(slots), len(size)
    for row in range(cells):
        pivot, after = lower[row + 1] - 1, cells - row
        _mark(slots, columns, lower[row], lower[row + 1], True)
        _mark(slots, columns, upper[after - 1], upper[after], True)
        for k in range(matrix[0][row], matrix[0][row + 1]):
            for c in range(width):
                store(values, slots[matrix[1][k]] * width + c, load(matrix[2], k * width + c, size))
        for k in range(lower[row], pivot):
            for above in range(upper[cells - columns[k] - 1], upper[cells - columns[k]]):
                slot = slots[columns[above]]
                for c in range(width if slot >= 0 else 0):
                    change = times(values, k, load(values, above * width + c, size))
                    store(values, slot * width + c, minus(load(values, slot * width + c, size), change))
        if not invert(values, pivot, work):
            return row
        for column in range(upper[after - 1] * width, upper[after] * width):
            store(values, column, times(values, pivot, load(values, column, size)))
        _mark(slots, columns, lower[row], lower[row + 1], False)
        _mark(slots, columns, upper[after - 1], upper[after], False)
    return -1


@lean_kernel
def _mark(slots: Indices, columns: Indices, first: int, end: int, present: bool) -> None:
    for k in range(first, end):
        slots[columns[k]] = k if present else -1


@lean_kernel
def _substitute(size: Size, factors: Factors, b: Floats, x: Floats) -> None:
    lower, upper, columns, values = factors
    cells = len(lower) - 1
    for row in range(cells):
        total, pivot = load(b, row, size), np.uint32(lower[row + 1] - 1)
        for k in range(lower[row], pivot):
            prefetch(values, k, size)
            total = minus(total, times(values, k, load(x, columns[k], size)))
        store(x, row, times(values, pivot, total))
    for step in range(cells):
        total = load(x, cells - 1 - step, size)
        for k in range(upper[step], upper[step + 1]):
            prefetch(values, k, size)
            total = minus(total, times(values, k, load(x, columns[k], size)))
        store(x, cells - 1 - step, total)
