"""The account of water or heat: what is held, and what has come in by each way."""

from collections.abc import Sequence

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
