"""The account of water or heat: what is held, and what has come in by each way."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mgdd.arrays import Floats


class Budget:
    """Totals over all ranks."""

    def __init__(self, ways: Sequence[str], held: float, size: float) -> None:
        self.ways = list(ways)
        self.inputs = np.zeros(len(ways))  # since the start
        self.initial = self.held = held
        self.most_held = size
        self.most_missing = 0.0

    def enter(self, inputs: Floats, held: float, size: float) -> None:
        """Record a step. `size` is what is held, with every cell counted as positive."""
        self.inputs += inputs
        self.held, self.most_held = held, max(self.most_held, size)
        self.most_missing = max(self.most_missing, abs(held - self.initial - float(self.inputs.sum())))

    @property
    def error(self) -> float:
        """The most that was ever unaccounted for, over the most held."""
        return self.most_missing / self.most_held if self.most_held else 0.0

    @property
    def by_way(self) -> dict[str, float]:
        return dict(zip(self.ways, self.inputs.tolist(), strict=True))

    def state(self) -> dict[str, Any]:
        totals = {name: getattr(self, name) for name in ("initial", "held", "most_held", "most_missing")}
        return totals | {"inputs": self.by_way}

    def restore(self, state: dict[str, Any]) -> None:
        """What came by a way that the case no longer has counts as held from the start."""
        inputs = dict(state["inputs"])
        vars(self).update(state, inputs=np.array([inputs.pop(way, 0.0) for way in self.ways]))
        self.initial += sum(inputs.values())
