"""Any method with any preconditioner, on a matrix whose rows are shared among the ranks."""

from mgdd.arrays import Floats
from mgdd.solvers.csr import CsrMatrix
from mgdd.solvers.interface import Outcome, Preconditioner
from mgdd.solvers.settings import Settings


class GeneralSolver:
    """Sets up once and solves for many right-hand sides. Building and solving are collective.

    `precond` is a name, which each rank applies to its own rows by Schwarz, or a ready preconditioner. A
    ready one may change between calls or round to single precision. It is given `matrix.vector()`s.
    """

    def __init__(
        self, matrix: CsrMatrix, method: str, precond: str | Preconditioner, settings: Settings
    ) -> None:
        self.matrix, self.method, self.precond, self.settings = matrix, method, precond, settings

    def solve(self, b: Floats, x: Floats) -> Outcome:
        """Improve the guess x in place. Only the first `matrix.owned` entries of b and x are used."""
        raise NotImplementedError
