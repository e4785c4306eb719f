"""The one reader of text tables: any usual separator and decimal mark, with or without a header."""

import csv
import math
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mgdd.arrays import Floats
from mgdd.errors import InputError
from mgdd.textfile import read_text

_SEPARATORS = ("\t", ";", "|", ",", " ")  # the first of equally good ones wins
_COMMENT = re.compile(r"#(?!N/[AD]|[A-Z/0]+[!?]).*")  # a spreadsheet's #N/A or #REF! is a faulty cell
_SAMPLE = 200  # rows that decide the separator and the width


def _number_pattern(mark: str, grouping: str) -> re.Pattern[str]:
    whole = rf"[1-9]\d{{0,2}}([{grouping} '’]\d{{3}})+|\d+"
    return re.compile(rf"[-+]?(({whole})([{mark}]\d*)?|[{mark}]\d+)([eEdD][-+]?\d+)?")


_NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}  # by decimal mark


@dataclass(frozen=True)
class Table:
    path: Path
    header: list[str]  # empty if there is none
    rows: list[list[str]]  # each of the same width
    lines: list[int]  # of each row in the file, from 1
    separator: str

    @property
    def width(self) -> int:
        return len(self.rows[0])

    def fault(self, row: int, message: str) -> InputError:
        return InputError(f"{self.path}, line {self.lines[row]}: {message}")

    def numbers(self, columns: Sequence[int]) -> Floats:
        """(rows, columns) finite numbers. Any other cell is refused with its line."""
        cells = [row[column] for row in self.rows for column in columns]
        with suppress(ValueError):
            if np.isfinite(plain := np.array(cells, dtype=float)).all():
                return plain.reshape(-1, len(columns))
        cells = [cell.strip() for cell in cells]
        mark = self._decimal_mark(cells, len(columns))
        pattern = _NUMBER[mark]
        plainly = str.maketrans({**dict.fromkeys(".,'’ "), mark: ".", "d": "e", "D": "e"})
        values = np.array(
            [float(cell.translate(plainly)) if pattern.fullmatch(cell) else math.nan for cell in cells]
        )
        if not (finite := np.isfinite(values)).all():
            first = int(finite.argmin())
            row, column = divmod(first, len(columns))
            cause = f"holds {cells[first][:40]!r}, not a number like 1{mark}5" if cells[first] else "is empty"
            raise self.fault(row, f"column {columns[column] + 1} {cause}. Correct the row or delete it.")
        return values.reshape(-1, len(columns))

    def _decimal_mark(self, cells: list[str], width: int) -> str:
        """The mark of the first cell that can be read in one way only."""
        for cell in cells:
            marks = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(cell)]
            if len(marks) == 1:
                return marks[0]
        doubtful = next((i for i, cell in enumerate(cells) if "," in cell and _is_number(cell)), None)
        if doubtful is None:
            return "."
        if self.separator == ";":  # which spreadsheets choose because their comma is the decimal mark
            return ","
        raise self.fault(
            doubtful // width,
            f"the comma in {cells[doubtful]!r} may mark decimals or thousands. "
            "Save the numbers with a decimal point and no separator between thousands.",
        )


def read_table(path: Path) -> Table:
    """Skips comments after #, empty rows, and titles above the header."""
    text = read_text(path).replace("−", "-").replace("\xa0", " ").replace("\u202f", " ")
    raw = text.split("\n")
    content = [_COMMENT.sub("", line) if "#" in line else line for line in raw]
    lines = [number for number, line in enumerate(content, start=1) if line.strip(' \t;,|"')]
    content = [content[number - 1] for number in lines]
    sample = content[:: len(content) // _SAMPLE + 1]
    try:
        separator = max(_SEPARATORS, key=lambda separator: _numeric_share(_split(sample, separator)))
        rows = _split(content, separator)
    except csv.Error:
        raise InputError(f"{path}: this is not a table. Give one row of numbers on each line.") from None
    if len(rows) != len(lines):
        unclosed = next((n for n, line in zip(lines, content, strict=True) if line.count('"') % 2), lines[0])
        raise InputError(f"{path}, line {unclosed}: a quote is not closed. Close or delete it.")

    shapes = Counter((len(row), count) for row in _split(sample, separator) if (count := _count_numbers(row)))
    if not shapes:
        raise InputError(f"{path}: there are no rows of numbers. Check that it is the right file, as text.")
    width, numeric = shapes.most_common(1)[0][0]
    first = next(index for index, row in enumerate(rows) if _is_data(row, width, numeric))
    header = _header(raw[: lines[first] - 1], separator, width)
    width = max(width, len(header))
    table = Table(path, header, rows[first:], lines[first:], separator)
    for index, row in enumerate(table.rows):
        if len(row) > width:
            raise table.fault(
                index, f"{len(row)} columns, where other rows have {width}. Check the separators."
            )
        row.extend([""] * (width - len(row)))
    return table


def _split(lines: list[str], separator: str) -> list[list[str]]:
    if separator == " ":
        lines = [" ".join(line.split()) for line in lines]
    trimmed = (line.rstrip(" \t" + separator) for line in lines)
    return list(csv.reader(trimmed, delimiter=separator, skipinitialspace=separator != " "))


def _is_number(cell: str) -> bool:
    return any(pattern.fullmatch(cell.strip()) for pattern in _NUMBER.values())


def _count_numbers(row: list[str]) -> int:
    return sum(map(_is_number, row))


def _numeric_share(rows: list[list[str]]) -> float:
    return sum(_count_numbers(row) / len(row) for row in rows if len(row) > 1)


def _is_data(row: list[str], width: int, numeric: int) -> bool:
    """Whether a row is meant as data, if perhaps with a faulty cell, rather than as a title or header."""
    count = _count_numbers(row)
    return count >= max(numeric - 1, 1) and (len(row) == width or count == len(row))


def _header(above: list[str], separator: str, width: int) -> list[str]:
    """The nearest line above the data, commented or not, that has a name for each column."""
    for line in reversed(above):
        names_only = re.sub(r"\(.*?\)|\[.*?\]", "", line[:10_000]).lstrip("# ")
        for between in (separator, " "):
            names = [name.strip() for name in _split([names_only], between)[0]]
            wide_enough = len(names) == width or (len(names) > width and between != " " and "#" not in line)
            if wide_enough and not _count_numbers(names) and any(names):
                return names
    return []
