"""A quantity given by a time series: linear between its rows, and the same everywhere."""

import re
import struct
import warnings
from bisect import bisect_left, bisect_right
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from mgdd.arrays import Floats
from mgdd.case.quantity import Quantity, Sampler, Setting
from mgdd.case.series import dates
from mgdd.case.series.dates import TimeKeys
from mgdd.errors import InputError, InputWarning

if TYPE_CHECKING:
    from mgdd.case.series.record import Record

LONG_GAP = 6  # in median spacings
_SLACK = 1e-3  # s, for the rounding of times that are counted from 1970
_NOT_SI = r"(mm|cm|km|ft|feet|l)\b.*|ft3.*|m.?./[hd].*|kts?|kn|knots|mph|cfs|.?F"
_DOUBLE = struct.Struct("d")


@dataclass(frozen=True)
class Series(Quantity):
    path: Path
    column: int | str = 1
    scale: float = 1.0
    offset: float = 0.0
    time_keys: TimeKeys = field(default_factory=TimeKeys)
    missing: float | str | None = None
    decimal: str | None = None
    is_angle: bool = False  # in degrees

    @property
    def varies_in_time(self) -> bool:
        return True

    def sampler(self, points: Floats, setting: Setting) -> Sampler:
        seconds = self._seconds(setting)
        if seconds[0] > _SLACK or seconds[-1] < setting.duration - _SLACK:
            raise self._too_short(setting)
        first = max(int(np.searchsorted(seconds, _SLACK, "right")) - 1, 0)
        first = int(np.searchsorted(seconds, seconds[first]))  # both rows of a jump
        rows = slice(first, max(int(np.searchsorted(seconds, setting.duration - _SLACK)), first) + 1)
        self._check_range(rows)
        for doubt in self._doubts(rows, setting):
            warnings.warn(f"{self.key}: {self.path}{doubt}", InputWarning, stacklevel=2)
        values = np.unwrap(self._values[rows], period=360) if self.is_angle else self._values[rows]
        return _Polyline(seconds[rows].tolist(), values.tolist(), len(points), self.is_angle)

    def mean(self, sampler: Sampler, t: float, dt: float) -> Floats:
        """Exact."""
        assert isinstance(sampler, _Polyline)
        return sampler.mean(t, dt)

    def observed(self, setting: Setting) -> tuple[Floats, Floats]:
        """Seconds since the start, and values, of the rows within the run. There may be none."""
        seconds = self._seconds(setting)
        within = (seconds >= -_SLACK) & (seconds <= setting.duration + _SLACK)
        return seconds[within], self._values[within]

    def describe(self) -> str:
        record, values = self._record, self._values
        column = f"column {record.name!r}" if record.name else f"column {self.column}"
        parts = [
            f"{len(values)} values from {self.path.name}, {column}, {record.reading}",
            f"span {self._when(0)} to {self._when(-1)}",
            f"range {values.min():g} to {values.max():g}",
        ]
        if len(gaps := np.diff(record.seconds)):
            parts.append(f"longest gap {_length(gaps.max())} after {self._when(int(gaps.argmax()))}")
        return "; ".join([*parts, *([f"{record.missing} missing"] if record.missing else [])])

    def as_written(self) -> dict[str, Any]:
        origin = self.time_keys.origin
        keys = {
            "series": str(self.path),
            "column": self.column,
            "scale": self.scale,
            "offset": self.offset or None,
            **asdict(self.time_keys),
            "origin": origin and origin.isoformat(),
            "missing": self.missing,
            "decimal": self.decimal,
        }
        return {key: value for key, value in keys.items() if value is not None}

    @cached_property
    def _record(self) -> "Record":
        from mgdd.case.series.record import read_record  # its patterns are slow to compile

        try:
            return read_record(self.path, self.column, self.time_keys, self.missing, self.decimal)
        except InputError as error:
            raise InputError(f"{self.key}: {error}") from None

    @cached_property
    def _values(self) -> Floats:
        with np.errstate(over="ignore"):
            return self._record.values * self.scale + self.offset

    def _seconds(self, setting: Setting) -> Floats:
        if not self._record.dated:
            return self._record.seconds
        if setting.start is None:
            raise InputError(
                f"{self.key}: {self.path} has dates, from {self._when(0)} to {self._when(-1)}, but the case "
                f"does not say when the run starts. Set time.start, as in `start: {self._when(0)}`."
            )
        return self._record.seconds - setting.start.timestamp()

    def _when(self, row: int) -> str:
        seconds = self._record.seconds[row]
        return dates.written(seconds) if self._record.dated else f"{seconds:.10g} s"

    def _too_short(self, setting: Setting) -> InputError:
        if self._record.dated and setting.start:
            start = setting.start.timestamp()
            run = f"{dates.written(start)} to {dates.written(start + setting.duration)}"
            remedy = "change time.start or time.duration, or give the file's `timezone`"
        else:
            run = f"0 s to {setting.duration:.10g} s"
            remedy = "shorten time.duration, or give `time_unit` and `origin` if its times count otherwise"
        return InputError(
            f"{self.key}: the series {self.path} has values from {self._when(0)} to {self._when(-1)} "
            f"({self._record.reading}), which does not cover the run, {run}. Extend the series, {remedy}."
        )

    def _check_range(self, rows: slice) -> None:
        values = self._values[rows]
        admitted = abs(values) <= 720 if self.is_angle else self.range.admits(values)
        if not admitted.all():
            first = int(admitted.argmin())
            needed = "an angle in degrees" if self.is_angle else self.range.wording
            raise InputError(
                f"{self.key}: {self.path}, line {self._record.lines[rows][first]}: the value is "
                f"{values[first]:g}, but must be {needed}. Correct it or `column`, or give the number as "
                "`missing` if it marks a missing value."
            )

    def _doubts(self, rows: slice, setting: Setting) -> list[str]:
        """What the user should know of the rows that the run uses."""
        record, doubts = self._record, []
        spacings = np.diff(record.seconds)
        gaps = spacings[rows.start : rows.stop - 1]
        if gaps.any() and gaps.max() > LONG_GAP * np.median(spacings[spacings > 0]):
            row = rows.start + int(gaps.argmax())
            doubts.append(
                f" has a gap of {_length(gaps.max())} in the run, from {self._when(row)} to "
                f"{self._when(row + 1)}, which a straight line bridges. Add rows there if you can."
            )
        if not gaps.all():
            row = rows.start + int(gaps.argmin())
            doubts.append(
                f", lines {record.lines[row]} and {record.lines[row + 1]}: {self._when(row)} has two values, "
                "so the series jumps there. If that is not meant, delete one"
                + (", or name a `timezone` with summer time." if record.dated else ".")
            )
        if record.disorder:
            doubts.append(
                f", line {record.disorder}: the time is out of order, so the rows were sorted. Check it."
            )
        if (
            "h:min" in record.reading
            and not record.dated
            and setting.start
            and setting.start.timestamp() % dates.DAY
        ):
            doubts.append(
                " has no dates, so its times count from time.start. For times of day, give `origin`."
            )
        if self.scale == 1 and re.fullmatch(_NOT_SI, record.unit, re.IGNORECASE):
            doubts.append(
                f" gives its values in {record.unit}, but they are taken as SI. Convert them with `scale`."
            )
        return doubts


class _Polyline:
    """A sampler on plain lists, since one call into NumPy would cost more than the whole of it."""

    def __init__(self, times: list[float], values: list[float], count: int, is_angle: bool) -> None:
        self._times, self._values, self._count, self._is_angle = times, values, count, is_angle

    def __call__(self, t: float) -> Floats:
        return self._everywhere(self._before(bisect_right(self._times, t), t))

    def mean(self, t: float, dt: float) -> Floats:
        end = t + dt
        if end <= t:
            return self(t)
        first, last = bisect_right(self._times, t), bisect_left(self._times, end)
        area, time, value = 0.0, t, self._before(first, t)
        for row in range(first, last):
            area += (self._times[row] - time) * (self._values[row] + value)
            time, value = self._times[row], self._values[row]
        area += (end - time) * (self._before(last, end) + value)
        return self._everywhere(area / (2 * (end - t)))

    def _before(self, row: int, t: float) -> float:
        """The value at t on the piece that ends at `row`. It is level beyond both ends."""
        times, values = self._times, self._values
        if row in (0, len(times)):
            return values[0] if row == 0 else values[-1]
        share = (t - times[row - 1]) / (times[row] - times[row - 1])
        return values[row - 1] + share * (values[row] - values[row - 1])

    def _everywhere(self, value: float) -> Floats:
        """One read-only number with a stride of 0, as `np.broadcast_to` would give more slowly."""
        number = _DOUBLE.pack(value % 360 if self._is_angle else value)
        return np.ndarray(self._count, float, number, 0, (0,))


def _length(seconds: float) -> str:
    unit = next((unit for unit in ("d", "h", "min") if seconds >= 2 * dates.SECONDS[unit]), "s")
    return f"{seconds / dates.SECONDS[unit]:.4g} {unit}"
