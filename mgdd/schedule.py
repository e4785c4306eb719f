"""The times at which a run stops: every output time exactly, and never more than a step apart."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

_SAME = 1e-9  # of a step


@dataclass(frozen=True)
class Stop:
    t: float
    fields: bool
    gauges: bool


@dataclass(frozen=True)
class Schedule:
    duration: float
    step: float
    every: float | None  # None: fields at the end alone
    gauges_every: float | None  # None: gauges at every step

    def stops(self, after: float = 0.0) -> Iterator[Stop]:
        """Those after a time, which are the same whether or not the run was broken off there."""
        slack = _SAME * min(self.step, self.duration)
        t = max(
            [0.0, *(_tidy(math.floor(after / gap) * gap) for gap in (self.every, self.gauges_every) if gap)]
        )
        while t < self.duration - slack:
            fields, gauges = (self._next(t + slack, gap) for gap in (self.every, self.gauges_every))
            event = min(fields, gauges)
            if event > self.duration - slack:
                event = self.duration
            count = max(1, math.ceil((event - t) / self.step - 1e-7))
            for step in range(max(1, math.floor((after - t) / (event - t) * count + 1e-6) + 1), count):
                yield Stop(_tidy(t + (event - t) * step / count), False, self.gauges_every is None)
            if event > after:
                yield Stop(event, fields < event + slack, self.gauges_every is None or gauges < event + slack)
            t = event

    def _next(self, t: float, gap: float | None) -> float:
        return self.duration if gap is None else min(_tidy((math.floor(t / gap) + 1) * gap), self.duration)

    def frames(self, after: float = 0.0) -> int:
        """How many times the fields are written after a time."""
        if after >= self.duration:
            return 0
        gap = self.every or self.duration
        return max(1, math.ceil(self.duration / gap - _SAME) - math.floor(after / gap + _SAME))


def _tidy(t: float) -> float:
    """3 × 0.1 is 0.3, as a user would write it."""
    return float(f"{t:.15g}")
