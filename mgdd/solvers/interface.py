"""What a method asks of a matrix and of a preconditioner, and what it reports."""

from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from mgdd.arrays import Floats
from mgdd.errors import RunError

# The reasons for giving up that callers act on.
RAN_OUT, STALLED = "the iterations ran out", "the residual has stopped falling"


class Breakdown(RunError):
    """A factorisation met a pivot that it cannot divide by. The message counts rows from 1."""


class Singular(Breakdown):
    """The fault is the matrix's own, so no other factorisation would do better."""


class ZeroPivot(Breakdown):
    """Keeps the row, so that a caller who has renumbered the rows can name the user's."""

    def __init__(self, what: str, row: int) -> None:
        super().__init__(what, row)
        self.what, self.row = what, row

    def __str__(self) -> str:
        return f"{self.what} vanished in row {self.row + 1}"

    def at(self, row: int) -> "ZeroPivot":
        return ZeroPivot(self.what, row)


class SingularBlock(ZeroPivot):
    """The same for a block method. `row` is any of the cell's."""

    def __init__(self, what: str, row: int, size: int) -> None:
        super().__init__(what, row)
        self.args, self.size = (what, row, size), size  # so that it can be sent between ranks

    def __str__(self) -> str:
        first = self.row - self.row % self.size
        rows = f"rows {first + 1} to {first + self.size}"
        return f"{self.what} of cell {first // self.size + 1} ({rows}, counted from 1) is singular"

    def at(self, row: int) -> "SingularBlock":
        return SingularBlock(self.what, row, self.size)


class Ranks(Protocol):
    def sum(self, *values: float) -> list[float]: ...


class Operator(Protocol):
    """A matrix whose rows are shared among ranks. A vector holds this rank's entries and then its ghosts."""

    @property
    def world(self) -> Ranks: ...

    @property
    def owned(self) -> int: ...

    def vector(self, dtype: Any = np.float64) -> Floats:
        """A new vector of zeros."""

    def multiply(self, x: Floats, out: Floats) -> None:
        """out = A x. Refreshes the ghosts of x."""

    def residual(self, b: Floats, x: Floats, out: Floats) -> None:
        """out = b − A x. Refreshes the ghosts of x."""


class Preconditioner(Protocol):
    def apply(self, residual: Floats) -> Floats:
        """Roughly A⁻¹ residual, in any precision. The next call may overwrite the result."""


class StoredPreconditioner(Preconditioner, Protocol):
    @property
    def entries(self) -> int:
        """How many numbers it holds."""


@dataclass
class Outcome:
    converged: bool  # whether b − Ax, computed afresh, meets the tolerance
    iterations: int
    residual: float  # ‖b − Ax‖ / ‖b‖, computed afresh
    history: list[float] = field(default_factory=list)  # the method's own estimate after each iteration
    reason: str = ""  # why it gave up
    kernel_seconds: dict[str, float] = field(default_factory=dict)  # from a method that times its parts
