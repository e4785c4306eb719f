"""What the pipeline asks of a model."""

from dataclasses import dataclass
from typing import Any, Protocol

from mgdd.arrays import Floats
from mgdd.models.budget import Budget
from mgdd.models.system import SolverRecord


@dataclass(frozen=True)
class State:
    """All that a model needs to go on, beside its case, budget and record."""

    cells: dict[str, Floats]  # (own cells,) each
    numbers: dict[str, Any]  # what JSON can hold; the same on all ranks


class Model(Protocol):
    """Methods are collective. Arrays cover the rank's own cells, and the next step may change them."""

    budget: Budget
    record: SolverRecord
    notes: dict[str, str]  # choices that the model made, which the run reports

    def step(self, t: float, until: float) -> float:
        """Take one step, to `until` or short of it, and return the time reached."""

    def fields(self) -> dict[str, Floats]:
        """The state now."""

    def readings(self) -> dict[str, float]:
        """Columns beside the gauges', the same on all ranks."""

    def maps(self) -> dict[str, Floats]:
        """Fields that have no time: the bed, and the extremes so far."""

    def state(self) -> State: ...

    def restore(self, state: State) -> None: ...
