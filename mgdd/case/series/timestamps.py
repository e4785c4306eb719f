"""Finds the columns of a table that tell the time, and reads them."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo

import numpy as np

from mgdd.arrays import Floats
from mgdd.case.series import dates
from mgdd.case.series.dates import TimeKeys
from mgdd.case.table import Table, is_number, without_units

_TIME = rf"({dates.CLOCK}|\d\d?h?|\d{{3,4}}|\d{{6}})\s?({dates.ZONE}|{dates.OFFSET}|[a-z]{{2,4}}T)?"
# Groups: the date, the time of day, the zone.
STAMP = re.compile(rf"(?:[a-z]{{3,9}},? )??({dates.DATE})(?:(?:T|_|,?\s{{1,9}}){_TIME})?", re.IGNORECASE)
_TIME_OF_DAY = re.compile(_TIME, re.IGNORECASE)
ELAPSED = re.compile(r"[-+]?[\d.,]{1,30} ?(s|sec|min|h|hr|d)")
_PACKED = re.compile(r"((?:19|20)\d\d(?:0[1-9]|1[0-2])[0-3]\d)((?:[0-2]\d(?:[0-5]\d){0,2})?)")
CLOCK_CELL = re.compile(
    rf"{dates.CLOCK}\s?(?:{dates.ZONE}|{dates.OFFSET}|[a-z]{{2,4}}T)?|\d{{1,4}}\s?{dates.ZONE}", re.IGNORECASE
)
_FARTHEST = 5e10  # s, some 1,600 years
_UNDER_A_SECOND = re.compile(r"(?<![a-z])(ms|msecs?|millis(ec(ond)?s?)?|[uµμn]s)(?![a-z])")
_PARTS = {  # headings of a time in several columns; MM is the month or the minute
    "y": r"year|yr|yy|yyyy|ano|año|jahr",
    "m": r"month|mon?|mm|m[eê]s|monat",
    "d": r"day|dd|dy|d[ií]a|tag",
    "H": r"hours?|hh|hr|hora|stunde|hhmm|time",
    "M": r"minutes?|min|mm|mn|mi|minuto",
    "S": r"seconds?|sec|ss|segundo",
}


@dataclass(frozen=True)
class Times:
    seconds: Floats  # of each row: from 1970 in UTC if `dated`, else from the start of the run
    dated: bool
    end: int  # the first column after the time
    reading: str  # how they were understood


def first_time_column(rows: list[list[str]]) -> int:
    """The first column of dates, which a station's name or number may precede; else the first of numbers."""
    for is_time in (
        STAMP.fullmatch,
        lambda cell: is_number(cell) or CLOCK_CELL.fullmatch(cell) or ELAPSED.fullmatch(cell),
    ):
        found = [next((n for n, cell in enumerate(row[:8]) if is_time(cell.strip())), -1) for row in rows]
        # The later rows, so that dates in the titles of a short file do not count.
        found = found[len(found) // 2 :]
        if (column := max(sorted(set(found), reverse=True), key=found.count)) >= 0:
            return column
    return 0


def named_time_column(table: Table, header: list[str], column: int) -> int:
    """Among plain numbers, a heading tells the time from a row's or a station's number before it."""
    if len(header) != table.width or not is_number(table.rows[0][column]):
        return column
    names = [without_units(name).lower() for name in header]
    if re.fullmatch("|".join(_PARTS.values()), names[column]):
        return column
    timely = re.compile(rf"(time|date|tempo)(stamp|time|_\w+)?|{_PARTS['y']}")
    return next((index for index, name in enumerate(names) if timely.fullmatch(name)), column)


def read_times(table: Table, column: int, header: list[str], keys: TimeKeys) -> Times:
    try:
        return _TimeReader(table, column, header, keys).read()
    except dates.DateError as error:
        raise table.fault(*error.args) from None


@dataclass
class _TimeReader:
    table: Table
    first: int
    header: list[str]
    keys: TimeKeys

    def read(self) -> Times:
        cells = self.cells(self.first)
        if STAMP.fullmatch(cells[0]) or STAMP.fullmatch(cells[len(cells) // 2]):
            stamps = self.matched(STAMP, cells, "a date like 2024-05-01 06:00")
            days, clocks, zones = ([stamp[part] for stamp in stamps] for part in range(3))
            return self.dated(days, clocks, zones, self.first + 1)
        if not (self.keys.time_unit or self.keys.origin):
            if all(map(_PACKED.fullmatch, cells)):
                days, clocks = [cell[:8] for cell in cells], [cell[8:] for cell in cells]
                return self.dated(days, clocks, [""] * len(cells), self.first + 1)
            if parts := self.named_parts() or self.evident_parts():
                return self.from_parts(parts)
        return self.elapsed(cells)

    def cells(self, column: int) -> list[str]:
        return [row[column].strip() for row in self.table.rows]

    def name(self, column: int) -> str:
        return self.header[column] if column < len(self.header) else ""

    def matched(self, pattern: re.Pattern[str], cells: list[str], wanted: str) -> list[tuple[str, ...]]:
        groups = []
        for row, cell in enumerate(cells):
            if not (match := pattern.fullmatch(cell)):
                raise dates.DateError(row, f"{cell[:40]!r} is not {wanted}. Correct the row or delete it.")
            groups.append(match.groups(""))
        return groups

    def whole_numbers(self, column: int, lowest: int, highest: int) -> bool:
        """Whether a column that is not the last holds nothing but such numbers."""
        cells = set(self.cells(column)) if column < self.table.width - 1 else {""}
        return all(cell.isdecimal() and len(cell) < 5 and lowest <= int(cell) <= highest for cell in cells)

    def is_clock(self, column: int, days: list[str]) -> bool:
        if self.keys.time_columns or column >= self.table.width - 1:
            return column < min(self.first + (self.keys.time_columns or 0), self.table.width)
        if any(CLOCK_CELL.fullmatch(row[column].strip()) for row in self.table.sample):
            return True
        named = re.match(rf"({_PARTS['H']})\b", self.name(column), re.IGNORECASE)
        return self.whole_numbers(column, 0, 2400) and bool(named or 2 * len(set(days)) <= len(days))

    def dated(self, days: list[str], clocks: list[str], zones: list[str], end: int) -> Times:
        if not any(clocks) and self.is_clock(end, days):
            pairs = self.matched(_TIME_OF_DAY, self.cells(end), "a time of day like 06:30")
            clocks, zones, end = [pair[0] for pair in pairs], [pair[1] for pair in pairs], end + 1
            if any(clock.isdecimal() and len(clock) in (3, 4) for clock in clocks):
                clocks = [clock.zfill(4) for clock in clocks]  # a spreadsheet turns 0015 into 15
        if end < self.table.width - 1 and not any(zones):
            beside = self.cells(end)
            if all(re.fullmatch(rf"{dates.ZONE}|[A-Z]{{2,3}}T|[-+]\d\d:\d\d", cell) for cell in set(beside)):
                zones, end = beside, end + 1
        distinct = {clock: dates.clock_seconds(clock) for clock in set(clocks)}
        seconds = np.array([distinct[clock] for clock in clocks])
        if (wrong := np.isnan(seconds)).any():
            row = int(wrong.argmax())
            raise dates.DateError(row, f"{clocks[row]!r} is no time of day. Correct the row or delete it.")
        local, order = dates.local_seconds(days, seconds, self.keys.date_order)
        if abs(local).max() > _FARTHEST:
            raise dates.DateError(int(abs(local).argmax()), "the year cannot be right. Correct the date.")
        times, used = np.empty(len(local)), []
        for name in dict.fromkeys(zones):
            rows = np.array([zone == name for zone in zones])
            zone = self.zone(end, name, int(rows.argmax()))
            times[rows] = dates.universal_seconds(local[rows], zone)
            used.append(str(zone))
            if len(used) > 8:
                raise dates.DateError(int(rows.argmax()), "the zone keeps changing. Check the separators.")
        reading = f"dates {order} " if order else "dates "
        return Times(times, True, end, f"{reading}in {' and '.join(dict.fromkeys(used))}")

    def zone(self, end: int, written: str = "", row: int = 0) -> tzinfo:
        """That of the row itself, else of the case, else of the header, else UTC."""
        heading = " ".join(self.header[self.first : end])
        found = re.search(r"(?<![a-z])(UTC|GMT) ?([-+] ?\d[\d:.]*)?", heading, re.IGNORECASE)
        for name in (written, self.keys.timezone, found[0] if found and not written else None):
            with suppress(ValueError):
                return dates.zone_named(name or "")
        if written:
            raise dates.DateError(
                row, f"{written!r} does not say which zone it is. Add `timezone`, as in `timezone: -03:00`."
            )
        return UTC

    def named_parts(self) -> str:
        """A letter of _PARTS for each column of a time in several, by the header."""
        parts = ""
        for name in self.header[self.first : self.table.width - 1][: self.keys.time_columns]:
            name = without_units(name).lower()
            free = [part for part in _PARTS if part not in parts and re.fullmatch(_PARTS[part], name)]
            if not free:
                break
            parts += free[0]
        return parts if set(parts[:3]) == set("ymd") else ""

    def evident_parts(self) -> str:
        """The same by the numbers, where a year stands first or third. ? is a part of undecided order."""
        first, told = self.first, self.keys.time_columns
        years = [self.whole_numbers(first + n, 1800, 2200) for n in (0, 2)]
        small = sum(self.whole_numbers(first + n, 1, 31) for n in range(3))
        if not (told and told >= 3) and (told or not any(years) or small < 2):
            return ""
        parts = "???"
        for part, highest in ("H", 2400), ("M", 59), ("S", 59):
            column = first + len(parts)
            if told:
                parts += part * (len(parts) < told and column < self.table.width)
                continue
            repeats = len({tuple(row[first:column]) for row in self.table.rows}) < 0.9 * len(self.table.rows)
            if not (
                self.whole_numbers(column, 0, highest) and (repeats or len(set(self.cells(column))) == 1)
            ):
                break
            parts += part
        return parts if first + len(parts) <= self.table.width else ""

    def from_parts(self, parts: str) -> Times:
        columns = []
        for column in range(self.first, self.first + len(parts)):
            digits = self.matched(re.compile(r"(\d{1,4})(?:\.0*)?"), self.cells(column), "a whole number")
            columns.append([number.zfill(2) for (number,) in digits])
        if "y" in parts:
            columns[:3] = [columns[parts.index(part)] for part in "ymd"]
            columns[0] = [
                year if len(year) > 2 else ("19" if year >= "69" else "20") + year for year in columns[0]
            ]
        days = ["/".join(row) for row in zip(*columns[:3], strict=True)]
        clocks = [":".join(row) for row in zip(*columns[3:], strict=True)] or [""] * len(days)
        if len(parts) == 4 and any(len(clock) > 2 for clock in clocks):
            clocks = [clock.zfill(4) for clock in clocks]
        return self.dated(days, clocks, [""] * len(days), self.first + len(parts))

    def elapsed(self, cells: list[str]) -> Times:
        """Numbers of some unit, or hours and minutes, from the start of the run or from an origin."""
        name, origin, end = self.name(self.first), self.keys.origin, self.first + 1
        if ":" in cells[0]:
            clocks = self.matched(re.compile(f"({dates.CLOCK})", re.IGNORECASE), cells, "a time like 36:30")
            seconds, unit = np.array([dates.clock_seconds(clock, 9999) for (clock,) in clocks]), "h:min"
        else:
            suffix = stuck[1] if (stuck := ELAPSED.fullmatch(cells[0])) else ""
            # Taken as seconds, such times would cover any run, and no other check would notice.
            if not (self.keys.time_unit or suffix) and (small := _UNDER_A_SECOND.search(name.lower())):
                raise dates.DateError(
                    0,
                    f"the heading {name[:40]!r} gives the times in {small[0]}. Convert them to seconds, "
                    "or give `time_unit` if it means something else.",
                )
            words = [word for word in re.findall(r"[a-z]+", name.lower()) if word in dates.SECONDS]
            unit = self.keys.time_unit or suffix or (words[-1] if words else "s")
            numbers = self.table.converted([cell.removesuffix(suffix) for cell in cells], [self.first])
            seconds = numbers[:, 0].clip(-1e12, 1e12) * dates.SECONDS[unit]
        if (wrong := ~(abs(seconds) < _FARTHEST)).any():
            row = int(wrong.argmax())
            raise dates.DateError(
                row, f"{cells[row]!r} cannot be a time in {unit}. Correct it, or `time_unit`."
            )
        if origin is None and (since := re.search(r"since (\d{4}-\d\d-\d\d[\dT: +Z-]*)", name)):
            with suppress(ValueError):
                origin = datetime.fromisoformat(since[1].strip())
        if origin is None:
            return Times(seconds, False, end, f"times in {unit} from the start")
        zero = (origin if origin.tzinfo else origin.replace(tzinfo=self.zone(end))).timestamp()
        return Times(zero + seconds, True, end, f"times in {unit} from {dates.written(zero)}")
