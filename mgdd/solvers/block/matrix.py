"""Block CSR: one column number a dense block, and a product that is specialised to the block's size."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from mgdd.arrays import Floats, Indices
from mgdd.compiler import lean_kernel
from mgdd.parallel.threads import share, threads_for
from mgdd.solvers.block.cells import Size, load, minus, plus, prefetch, store, times, zero
from mgdd.solvers.csr import CsrMatrix, OneRank
from mgdd.solvers.interface import Operator


@dataclass(frozen=True)
class Blocks:
    starts: Indices  # (cells + 1,)
    columns: Indices  # (blocks,), ascending in each row
    values: Floats  # (blocks, column, row): each block transposed, as the kernels read it

    @classmethod
    def of(cls, matrix: Any, size: int) -> "Blocks":
        blocked = sparse.bsr_array(matrix, blocksize=(size, size)).sorted_indices()
        values = np.ascontiguousarray(blocked.data.transpose(0, 2, 1), dtype=np.float64)
        return cls(blocked.indptr.astype(np.uint32), blocked.indices.astype(np.uint32), values)

    @property
    def cells(self) -> int:
        return len(self.starts) - 1

    @property
    def size(self) -> Size:
        return (0,) * self.values.shape[1]

    def rows(self) -> Indices:
        return np.repeat(np.arange(self.cells, dtype=np.uint32), np.diff(self.starts))

    def diagonal(self) -> Floats:
        """(cells, row, column), with zeros where the matrix has no such block."""
        found = np.flatnonzero(self.rows() == self.columns)
        diagonal = np.zeros((self.cells, *self.values.shape[1:]))
        diagonal[self.columns[found]] = self.values[found].transpose(0, 2, 1)
        return diagonal

    def graph(self, weights: np.ndarray) -> Any:
        """A SciPy matrix with one number for each block."""
        pattern = self.columns.astype(np.int32), self.starts.astype(np.int32)
        return sparse.csr_array((weights, *pattern), shape=(self.cells, self.cells))


class BlockMatrix:
    """On one rank. Threads take equal shares of the rows' blocks, and the result does not depend on them."""

    world = OneRank()

    def __init__(self, blocks: Blocks) -> None:
        self.owned = blocks.cells * len(blocks.size)
        self._operands = blocks.size, blocks.starts, blocks.columns, blocks.values
        shares = np.linspace(0, len(blocks.columns), threads_for(blocks.values.nbytes) + 1)
        self._bounds = [0, *np.searchsorted(blocks.starts, shares[1:-1]).tolist(), blocks.cells]

    def vector(self, dtype: Any = np.float64) -> Floats:
        return np.zeros(self.owned, dtype)

    def multiply(self, x: Floats, out: Floats) -> None:
        self._run(False, out, x, out)

    def residual(self, b: Floats, x: Floats, out: Floats) -> None:
        self._run(True, b, x, out)

    def _run(self, subtract: bool, b: Floats, x: Floats, out: Floats) -> None:
        x = np.ascontiguousarray(x, dtype=np.float64)
        share(lambda first, end: _product(*self._operands, subtract, b, x, out, first, end), self._bounds)


def by_blocks(matrix: CsrMatrix, size: int) -> Operator:
    """The block form of a matrix on one rank, unless its blocks are so empty that it would be slower."""
    blocks = Blocks.of(matrix.rows, size)
    return BlockMatrix(blocks) if blocks.values.size <= 2 * matrix.rows.nnz else matrix


@lean_kernel
def _product(
    size: Size,
    starts: Indices,
    columns: Indices,
    values: Floats,
    subtract: bool,
    b: Floats,
    x: Floats,
    out: Floats,
    first: int,
    end: int,
) -> None:
    """Rows come from the two halves in turn: one core draws more from memory with two streams than one."""
    half = (end - first + 1) // 2
    for step in range(half):
        for part in range(2):
            row = np.uint64(first + step + part * half)
            if row < np.uint64(end):
                total = zero(size)
                for k in range(starts[row], starts[row + np.uint64(1)]):
                    prefetch(values, k, size)
                    total = plus(total, times(values, k, load(x, columns[k], size)))
                store(out, row, minus(load(b, row, size), total) if subtract else total)
