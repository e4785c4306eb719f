"""Values that may vary in space and time, and how a model samples them."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import numpy as np

from mgdd.arrays import Floats, Mask
from mgdd.case import formula
from mgdd.errors import InputError

Sampler = Callable[[float], Floats]

_CHUNK = 1 << 15  # points at a time, so that a formula's temporaries stay in the cache
_MOST_STEADY_PARTS = 4  # each costs an array as long as the points


def _gauss_points(panels: int) -> Floats:
    """Two points of equal weight in each panel of [0, 1]. None is at an end, where a switch is on and off."""
    return np.add.outer(np.arange(panels) + 0.5, np.array([-0.5, 0.5]) / 3**0.5).ravel() / panels


_FEW_SHARES = _gauss_points(4)
_MANY_SHARES = _gauss_points(120)  # so that a switch at a round share of the step falls between two panels


@dataclass(frozen=True)
class Setting:
    """What a quantity needs to know of the run."""

    source_crs: str | None = None  # of the mesh file
    crs: str | None = None  # of the run, in metres
    start: datetime | None = None
    duration: float = 0.0  # s


@dataclass(frozen=True)
class Range:
    """The admissible values: finite, and above `lowest` or, unless `strict`, at it."""

    wording: str = "a finite number"
    lowest: float = -np.inf
    strict: bool = True

    def admits(self, values: Floats) -> Mask:
        return (values > self.lowest if self.strict else values >= self.lowest) & (values < np.inf)


FINITE = Range()
POSITIVE = Range("greater than 0", 0.0)
NOT_NEGATIVE = Range("0 or greater", 0.0, strict=False)


@dataclass(frozen=True, kw_only=True)
class Quantity(ABC):
    """A value of the case that may vary."""

    key: str = ""  # dotted, for messages
    range: Range = FINITE

    @property
    def varies_in_time(self) -> bool:
        return False

    @property
    def varies_in_space(self) -> bool:
        return False

    @abstractmethod
    def sampler(self, points: Floats, setting: Setting) -> Sampler:
        """A function from t to the (n,) values at (n, 2) points in metres. Callers never modify them."""

    def mean(self, sampler: Sampler, t: float, dt: float) -> Floats:
        """The (n,) means from t to t + dt, given a sampler that this quantity made."""
        if not self.varies_in_time:
            return sampler(t)
        return np.asarray(sum(sampler(t + share * dt) for share in _FEW_SHARES)) / len(_FEW_SHARES)

    @abstractmethod
    def describe(self) -> str:
        """One line on what was understood."""

    @abstractmethod
    def as_written(self) -> Any:
        """The value that gives this quantity in a case file."""

    def _checked(self, values: Floats, points: Floats, t: float, origin: str) -> Floats:
        """`values`, one for each point or one for all, as a read-only (n,) array within the range."""
        admitted = self.range.admits(values)
        values = np.broadcast_to(values, len(points))
        if len(points) and not admitted.all():
            first = int(np.argmin(admitted))
            x, y = points[first]
            needed = self.range if np.isfinite(values[first]) else FINITE
            raise InputError(
                f"{self.key}: {origin} gives {values[first]:g} at x = {x:.8g}, y = {y:.8g}, t = {t:g} s, "
                f"but the value must be {needed.wording}. Change it so that this holds all through the run."
            )
        return values


@dataclass(frozen=True)
class Constant(Quantity):
    value: float

    def sampler(self, points: Floats, setting: Setting) -> Sampler:
        values = self._checked(np.array(self.value), points, 0.0, "the number")
        return lambda t: values

    def describe(self) -> str:
        return f"{self.value:.10g}"

    def as_written(self) -> float:
        return self.value


def constant(value: float, key: str) -> Quantity:
    return Constant(float(value), key=key)


@dataclass(frozen=True)
class Formula(Quantity):
    text: str
    term: formula.Term = field(compare=False, repr=False)

    @property
    def varies_in_time(self) -> bool:
        return "t" in formula.variables(self.term)

    @property
    def varies_in_space(self) -> bool:
        return bool(formula.variables(self.term) & {"x", "y"})

    def sampler(self, points: Floats, setting: Setting) -> Sampler:
        origin = f"the formula {self.text!r}"
        fields = {"x": points[:, 0], "y": points[:, 1]}
        if not self.varies_in_time:
            values = self._checked(_evaluate(self.term, fields, 0.0), points, 0.0, origin)
            return lambda t: values
        rest, parts = formula.split_steady(self.term, _MOST_STEADY_PARTS)
        fields |= {name: _evaluate(part, fields, 0.0) for name, part in parts.items()}
        return lambda t: self._checked(_evaluate(rest, fields, t), points, t, origin)

    def mean(self, sampler: Sampler, t: float, dt: float) -> Floats:
        if self.varies_in_space or not self.varies_in_time:
            return super().mean(sampler, t, dt)
        times = t + _MANY_SHARES * dt
        values = formula.evaluate(self.term, {"t": times})
        # The sampler knows the number of points, and refuses the first faulty time if there is one.
        shape = sampler(float(times[self.range.admits(values).argmin()])).shape
        return np.broadcast_to(values.mean(), shape)

    def describe(self) -> str:
        return " ".join(self.text.split())

    def as_written(self) -> str:
        return self.text


def _evaluate(term: formula.Term, fields: dict[str, Floats], t: float) -> Floats:
    """One value for each point, or a single one if the term is the same everywhere."""
    if formula.variables(term) <= {"t"}:
        return formula.evaluate(term, {"t": t})
    values = np.empty(len(fields["x"]))
    for start in range(0, len(values), _CHUNK):
        chunk = slice(start, start + _CHUNK)
        values[chunk] = formula.evaluate(term, {"t": t, **{name: fields[name][chunk] for name in fields}})
    return values
