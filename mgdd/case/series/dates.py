"""Dates, times of day and time zones as people write them. Nothing here looks at the machine's own zone."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo

import numpy as np

from mgdd.arrays import Floats

DAY = 86400
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
SECONDS = {
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds"], 1),
    **dict.fromkeys(["min", "mins", "minute", "minutes"], 60),
    **dict.fromkeys(["h", "hr", "hrs", "hour", "hours"], 3600),
    **dict.fromkeys(["d", "day", "days"], DAY),
}
ORDERS = ("dmy", "mdy", "ymd")

# English, Portuguese, Spanish and German, by their first three letters.
_MONTH_NAMES = "jan ene|feb fev|mar mär|apr abr|may mai|jun|jul|aug ago|sep set|oct out okt|nov|dec dez dic"
_MONTHS = {name: n for n, names in enumerate(_MONTH_NAMES.split("|"), start=1) for name in names.split()}
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-zç]{{0,7}}\.?"
_YEAR = r"(?:\d{4}|\d\d)"
DATE = (
    rf"(?:\d{{4}}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]{_YEAR}|(?:19|20)\d\d[01]\d[0-3]\d(?=[T\s]\d\d)"
    rf"|\d\d?\.?[-/ ]?{_MONTH}[-/ ]?{_YEAR}|{_MONTH} \d\d?,? \d{{4}}|\d{{4}}[-/ ]{_MONTH}[-/ ]\d\d?)"
)
CLOCK = r"\d{1,4}[:h]\d\d(?::\d\d(?:[.,]\d{1,9})?)?(?:\s?[ap]\.?m\b\.?)?"
OFFSET = r"[-+]\d\d?(?::?\d\d)?"
ZONE = rf"(?:Z|(?:UTC|GMT)(?:{OFFSET})?)"


@dataclass(frozen=True)
class TimeKeys:
    """What the case says about the times of a file."""

    timezone: str | None = None
    date_order: str | None = None
    time_unit: str | None = None
    origin: datetime | None = None
    time_columns: int | None = None


class DateError(ValueError):
    """Its arguments are the row, and the cause with the remedy."""


def zone_named(name: str) -> tzinfo:
    """UTC, an offset such as -03:00 or UTC-3, or a name such as America/Sao_Paulo."""
    text = name.replace("−", "-").replace(" ", "")
    match = re.fullmatch(r"(?:UTC|GMT|Z)?(?:([-+]?)(\d\d?)(?::?([0-5]\d)|(\.\d\d?))?)?", text, re.IGNORECASE)
    if match and text:
        hours = int(match[2] or 0) + int(match[3] or 0) / 60 + float(match[4] or 0)
        if hours <= 14:
            return timezone(timedelta(hours=-hours if match[1] == "-" else hours))
    if "/" in text:
        from zoneinfo import ZoneInfo

        with suppress(KeyError, ValueError, OSError):
            return ZoneInfo(name.strip().replace(" ", "_"))
    raise ValueError(
        f"{name[:40]!r} is not a time zone. Write UTC, an offset such as -03:00, or a name such as "
        "America/Sao_Paulo."
    )


def clock_seconds(text: str, most_hours: int = 24) -> float:
    """6:30, 06:30:15.5, 6:30 PM, 0630 or 6 as seconds; NaN if no clock shows that."""
    digits = re.findall(r"\d+(?:[.,]\d+)?", text)
    if len(digits) == 1 and len(packed := digits[0]) > 2:
        packed = packed.zfill(4)
        digits = [packed[:2], packed[2:4], packed[4:] or "0"]
    hours, minutes, seconds = (float(part.replace(",", ".")) for part in [*digits, "0", "0", "0"][:3])
    if half := re.search(r"[ap]", text.lower()):
        hours = hours % 12 + 12 * (half[0] == "p") if hours <= 12 else np.nan
    total = 3600 * hours + 60 * minutes + seconds
    return total if minutes < 60 and seconds < 61 and total <= 3600 * most_hours else np.nan


def local_seconds(dates: Sequence[str], clocks: Floats, order: str | None) -> tuple[Floats, str]:
    """Seconds from 1970 on the wall clock, and the order of day, month and year that gave them."""
    numbering: dict[str, int] = {}
    which = np.array([numbering.setdefault(text, len(numbering)) for text in dates])
    readings = {
        each: np.array([_day(text, each) for text in numbering])[which] * DAY + clocks
        for each in ([order] if order else ORDERS)
    }
    valid = {each: times for each, times in readings.items() if not np.isnan(times).any()}
    if not valid:
        each = min(readings, key=lambda each: np.isnan(readings[each]).sum())
        row = int(np.isnan(readings[each]).argmax())
        remedy = "Correct it, or `date_order`." if order else "Correct it, so that all dates have one order."
        raise DateError(row, f"{dates[row]!r} is no date in the order {each}. {remedy}")
    (each, times), *others = _plausible(valid, dotted="." in dates[0], daily=len(numbering) == len(dates))
    if rivals := [(other, rival) for other, rival in others if (rival != times).any()]:
        other, rival = rivals[0]
        row = int((rival != times).argmax())
        raise DateError(
            row,
            f"{dates[row]!r} may be {written(times[row])[:10]} or {written(rival[row])[:10]}, and no other "
            f"row tells. Add `date_order: {each}` for the first or `date_order: {other}` for the second.",
        )
    return times, "" if others else each


def _plausible(readings: dict[str, Floats], dotted: bool, daily: bool) -> list[tuple[str, Floats]]:
    """The readings that the rows, taken together, leave standing."""
    if dotted and "dmy" in readings:  # nobody writes the month first with dots
        readings = {"dmy": readings["dmy"]}
    steps = {each: np.diff(times // DAY) for each, times in readings.items()}
    standing = [each for each, step in steps.items() if (step >= 0).all() or (step <= 0).all()] or list(steps)
    leap = {
        each: np.median(abs(steps[each][steps[each] != 0])) if steps[each].any() else 0 for each in standing
    }
    # Several rows a day are not kept one day a month. Single rows may well be monthly, but not yearly.
    far = 360 if daily else 28
    return [(each, readings[each]) for each in [each for each in standing if leap[each] < far] or standing]


def _day(text: str, order: str) -> float:
    """Days from 1970, or NaN. A leading year of four digits and a named month overrule `order`."""
    parts = re.findall(r"\d+|[^\W\d]+", text.lower())
    if len(parts) == 1:
        parts = [text[:4], text[4:6], text[6:]]
    if len(parts[0]) == 4 and parts[0].isdigit():
        order = "ymd"
    elif not (parts[0].isdigit() and parts[1].isdigit()):
        order = "dmy" if parts[0].isdigit() else "mdy"
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    with suppress(ValueError, OverflowError):
        if len(year) in (2, 4):
            century = 0 if len(year) == 4 else 1900 if int(year) >= 69 else 2000
            return (
                date(century + int(year), int(_MONTHS.get(month[:3], month)), int(day)) - EPOCH.date()
            ).days
    return np.nan


def universal_seconds(local: Floats, zone: tzinfo) -> Floats:
    """Wall-clock seconds as UTC. The order of the rows settles the hour that summer time's end repeats."""
    if (fixed := zone.utcoffset(None)) is not None:
        return local - fixed.total_seconds()

    def offsets(times: Floats, fold: int) -> Floats:
        moments = ((EPOCH + timedelta(seconds=t)).replace(tzinfo=zone, fold=fold) for t in times.tolist())
        return np.array([(moment.utcoffset() or timedelta()).total_seconds() for moment in moments])

    days, day = np.unique(local // DAY * DAY, return_inverse=True)
    morning, night = offsets(days - 1, 0), offsets(days + DAY, 1)
    result = local - morning[day]
    changing = np.flatnonzero((morning != night)[day])[:: 1 if local[0] <= local[-1] else -1]
    last = -np.inf
    for row, early, late in zip(
        changing, offsets(local[changing], 0), offsets(local[changing], 1), strict=True
    ):
        repeated = early > late and local[row] - early <= last
        last = result[row] = local[row] - (late if repeated else early)
    return result


def written(seconds: float) -> str:
    """Seconds from 1970 as an ISO time in UTC."""
    return f"{np.datetime64(round(seconds), 's')}Z"
