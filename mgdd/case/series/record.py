"""Reads one column of a time series from a text file."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.case.series import dates
from mgdd.case.series.columns import chosen_column
from mgdd.case.series.timestamps import (
    CLOCK_CELL,
    ELAPSED,
    STAMP,
    first_time_column,
    named_time_column,
    read_times,
)
from mgdd.case.table import Table, filled, is_number, read_rows
from mgdd.errors import InputError

_MISSING_WORDS = {"", "nan", "na", "n/a", "#n/a", "#n/d", "null", "none", "nd", "mm", "missing", "?", "."}
_MISSING_NUMBERS = (-99.9, -99.99, -999, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999, -32767, -32768)
_UNIT = (
    r"(?:[kcm]?m|ft|l)(?:\^?[23²³])?(?:/(?:s|h|d|day))?|[°º][CF]?|deg[CF]?|K|kts?|kn|knots|mph|cfs|[km]?W|%"
)
_WITH_UNIT = re.compile(rf"([-+]?[\d.,][\d.,'’ ]{{0,30}}(?:e[-+]?\d+)?) ?({_UNIT})", re.IGNORECASE)
# Between spaces, a date stays whole, a time keeps its zone and a value its unit; a comma may end each.
_WORD = re.compile(
    rf'("[^"]*"|(?:{dates.DATE}|{dates.CLOCK}(?: {dates.ZONE}| [-+]\d\d:\d\d| [-+][01]\d[03]0)?'
    rf"|\d{{4}} {dates.ZONE}|[-+\d.,]{{0,30}}\d (?!(?-i:MM))(?:{_UNIT}))(?=[,;]?(?:\s|$))"
    rf"|\d\d?:[\d:]{{2,5}}(?=,)|\S+?(?=[,;]?(?:\s|$)))[,;]?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Record:
    """The rows that have a value, oldest first."""

    seconds: Floats  # from 1970 in UTC if `dated`, else from the start of the run; equal at a jump
    values: Floats
    lines: Indices  # in the file
    dated: bool
    name: str  # of the column
    unit: str  # as the file gives it, if it does
    reading: str  # how the times were understood
    missing: int  # rows without a value
    disorder: int  # the first line that is out of order, or 0


def read_record(
    path: Path, column: int | str, keys: dates.TimeKeys, missing: float | str | None, decimal: str | None
) -> Record:
    table, first = _rows(path, decimal)
    headings = [names for names in table.headings() if len(names) > 1]
    width = Counter(map(filled, table.sample)).most_common(1)[0][0]
    lengths = [len(row) for row in table.rows]
    table.pad(max([width, *(len(names) for names in headings[:1] if len(names) <= max(lengths))]))
    header = next((names for names in headings if len(names) == table.width), headings[0] if headings else [])
    first = named_time_column(table, header, first)
    times = read_times(table, first, header, keys)
    _check_lengths(table, lengths, times.end)

    # Where spaces part the date from the time of day, one name may stand over both.
    widths = {table.width, table.width - (times.end - first - 1) * (table.separator == " ")}
    count = table.width - times.end
    # Columns before the time are numbered only if none follows it, since they often just name the station.
    columns = [*range(times.end, table.width), *range(first)]
    if not columns:
        raise table.fault(0, "no column follows the time. Give a time and a value on each row.")
    names = [names[len(names) - count :] + names[:first] for names in headings if len(names) in widths]
    if not names:
        _check_commas(table, header)
    index = chosen_column(path, column, names, count or first)
    name = next((row[index] for row in names if row[index]), "")
    values, unit = _values(table, columns[index], missing)

    kept = np.flatnonzero(~np.isnan(values))
    if not len(kept):
        raise InputError(f"{path}: column {column} after the time has no values. Choose another `column`.")
    ordered, stray = _in_order(times.seconds, values, kept)
    lines = np.array(table.lines)
    bracketed = re.findall(r"[(\[]([^()\[\]]+)[)\]]", name)
    return Record(
        times.seconds[ordered],
        values[ordered],
        lines[ordered],
        times.dated,
        name,
        unit or (bracketed[-1] if bracketed else ""),
        times.reading + (f" (columns {first + 1} to {times.end})" if times.end - first > 1 else ""),
        len(values) - len(kept),
        int(lines[stray[0]]) if len(stray) else 0,
    )


def _in_order(seconds: Floats, values: Floats, rows: Indices) -> tuple[Indices, Indices]:
    """Those rows oldest first and without repeats, and the ones among them that were out of order."""
    if np.sign(np.diff(seconds)).sum() < 0:
        rows = rows[::-1]
    steps_back = rows[1:][np.diff(seconds[rows]) < 0]
    ordered = rows[np.argsort(seconds[rows], kind="stable")]
    new_time = np.diff(seconds[ordered], prepend=-np.inf) != 0
    ordered = ordered[new_time | (np.diff(values[ordered], prepend=0) != 0)]
    return ordered, steps_back[np.isin(steps_back, ordered)]  # rows merely given twice are no disorder


def _is_value(cell: str) -> bool:
    cell = cell.strip()
    patterns = (STAMP, _WITH_UNIT, CLOCK_CELL, ELAPSED)
    if match := next(filter(None, (pattern.fullmatch(cell) for pattern in patterns)), None):
        return match.re is not _WITH_UNIT or is_number(match[1])
    return is_number(cell) or cell.lower() in _MISSING_WORDS


def _rows(path: Path, decimal: str | None) -> tuple[Table, int]:
    """The rows of data, and the column in which their time begins."""
    raw, whole = read_rows(path, _is_value, _WORD.findall)
    column = first_time_column(whole.sample) if whole.rows else 0
    dated = any(STAMP.fullmatch(cell.strip()) for row in whole.rows[-3:] for cell in row[column : column + 1])

    def is_data(row: list[str]) -> bool:
        if len(row) < max(column + 1, 2) or not re.search(r"\d", row[column]):
            return False
        if not (STAMP.fullmatch(row[column].strip()) if dated else _is_value(row[column])):
            # A faulty time is to be refused, not skipped as a title.
            return row[column].strip()[0].isdigit() and any(map(is_number, row[column + 1 :]))
        return not is_number(row[column]) or any(map(_is_value, row[column + 1 :] or row[:column]))

    first = next((index for index, row in enumerate(whole.rows) if is_data(row)), None)
    if first is None:
        raise InputError(
            f"{path}: no row has a time and then a value. Begin each with seconds, or with a date such as "
            "2024-05-01 06:00."
        )
    last = len(whole.rows)
    while not re.search(r"\d", "".join(whole.rows[last - 1])):  # a closing note
        last -= 1
    titles = {tuple(row) for row in whole.rows[:first]}  # they come again where files were joined
    kept = [index for index in range(first, last) if tuple(whole.rows[index]) not in titles]
    table = replace(
        whole,
        above=raw[: whole.lines[first] - 1],
        rows=[whole.rows[index] for index in kept],
        lines=[whole.lines[index] for index in kept],
        decimal=decimal,
        ends_in_line_feed=whole.ends_in_line_feed or last < len(whole.rows),
    )
    return table, column


def _check_lengths(table: Table, lengths: list[int], time_end: int) -> None:
    """A short row may only lack values that it is clear it lacks."""
    if not table.ends_in_line_feed and lengths[-1] < min([table.width, *lengths[-3:-1]]):
        raise table.fault(-1, "the file breaks off in this row. Get the whole file, or delete the row.")
    for row, length in enumerate(lengths if table.separator == " " else ()):
        if time_end < length < table.width:
            raise table.fault(
                row, f"{length} columns, where other rows have {table.width}. Write NaN for a missing value."
            )


def _check_commas(table: Table, header: list[str]) -> None:
    """Unquoted decimal commas between commas leave a column of digits that has no name."""
    titled = table.separator == "," and header and "," in table.above[-1] and "#" not in table.above[-1]
    if titled and len(header) < table.width and all(row[-1].isdecimal() for row in table.sample if row[-1]):
        raise table.fault(
            0,
            f"{table.width} columns under {len(header)} names: decimal commas may have split the values. "
            "Save them with points, in quotes or between semicolons, or name every column.",
        )


def _values(table: Table, column: int, missing: float | str | None) -> tuple[Floats, str]:
    """A number or NaN for each row, and the unit that is written beside them."""
    cells = [row[column].strip() for row in table.rows]
    bare, unit = {}, ""
    for cell in dict.fromkeys(cells):
        if cell.lower().strip("-–—*") in _MISSING_WORDS or cell == missing:
            continue
        match = _WITH_UNIT.fullmatch(cell)
        bare[cell] = match[1].strip() if match else cell
        if match and (unit := unit or match[2]).lower() != match[2].lower():
            raise table.fault(cells.index(cell), f"{cell!r} follows values in {unit}. Give all in one unit.")
    remedy = ", or give that text as `missing`"
    values = table.converted([bare.get(cell, "0") for cell in cells], [column], remedy)[:, 0]
    marks = [*_MISSING_NUMBERS, *([missing] if isinstance(missing, float) else [])]
    absent = np.isin(values, marks) | (abs(values) > 1e30) | np.array([cell not in bare for cell in cells])
    return np.where(absent, np.nan, values), unit
