"""Incomplete factors in the order of the flow, in which an upwind matrix is nearly triangular."""

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.compiler import lean_kernel
from mgdd.solvers.csr import CsrMatrix
from mgdd.solvers.decomposition.subdomain import precondition_own
from mgdd.solvers.settings import Settings


class DownwindFactors:
    """Each rank factorises its own rows, so what crosses a subdomain takes an iteration."""

    def __init__(self, matrix: CsrMatrix, settings: Settings) -> None:
        block, n = matrix.rows[:, : matrix.owned], matrix.owned
        feeding = block.T - block  # positive where the column feeds the row
        feeding.data *= feeding.data > 0
        feeding.eliminate_zeros()
        self._order, starts = np.empty(n, np.int64), feeding.indptr.astype(np.int64)
        work = starts[:-1].copy(), np.zeros(n, np.bool_), np.empty(n, np.int64)
        _feeders_first(starts, feeding.indices.astype(np.int64), *work, self._order)
        ordered = block[self._order][:, self._order]
        self._factors = precondition_own(matrix.world, "ilut", ordered, self._order, settings)
        self._result = matrix.vector()

    def apply(self, residual: Floats) -> Floats:
        self._result[self._order] = self._factors.apply(residual[self._order])
        return self._result


@lean_kernel
def _feeders_first(
    starts: Indices, feeders: Indices, cursor: Indices, seen: np.ndarray, stack: Indices, order: Indices
) -> None:
    """A depth-first search upstream, which lists a row once its feeders are listed. It cuts closed loops."""
    count = 0
    for root in range(len(order)):
        depth = 0 if seen[root] else 1
        stack[0], seen[root] = root, True
        while depth:
            row = stack[depth - 1]
            if cursor[row] == starts[row + 1]:
                order[count] = row
                count, depth = count + 1, depth - 1
                continue
            feeder = feeders[cursor[row]]
            cursor[row] += 1
            if not seen[feeder]:
                stack[depth], seen[feeder] = feeder, True
                depth += 1
