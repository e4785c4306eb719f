"""The one reader of text tables: any usual separator and decimal mark, with or without a header."""

import csv
import math
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mgdd.arrays import Floats
from mgdd.errors import InputError
from mgdd.textfile import read_text

_SEPARATORS = ("\t", ";", "|", ",", " ")  # the first of equally good ones wins
# The group is quoted text, which may hold a #. A spreadsheet's #N/A or #REF! is a faulty cell.
_COMMENT = re.compile(r'("[^"]*")|#(?!N/[AD]|[A-Z/0]+[!?]).*')
_COMMENT_LINE = ("%", "!", "//")
_MARKS: dict[str | None, str] = {"point": ".", "comma": ","}
_SAMPLE = 200  # rows that decide the separator and the width
_LONGEST_LINE = 20_000
_LONGEST_NUMBER = 60
_BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")


def _number_pattern(mark: str, grouping: str) -> re.Pattern[str]:
    whole = rf"[1-9]\d{{0,2}}([{grouping} '’]\d{{3}})+|\d+"
    return re.compile(rf"[-+]?(({whole})([{mark}]\d*)?|[{mark}]\d+)([eEdD][-+]?\d+)?")


_NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}  # by decimal mark


@dataclass(frozen=True)
class Table:
    path: Path
    above: list[str]  # the lines before the first row, comments included
    rows: list[list[str]]
    lines: list[int]  # of each row in the file, from 1
    separator: str
    decimal: str | None = None  # point or comma, where the user has said which
    ends_in_line_feed: bool = True

    @property
    def width(self) -> int:
        return len(self.rows[0])

    @property
    def sample(self) -> list[list[str]]:
        return self.rows[:: len(self.rows) // _SAMPLE + 1]

    def fault(self, row: int, message: str) -> InputError:
        return InputError(f"{self.path}, line {self.lines[row]}: {message}")

    def headings(self) -> Iterator[list[str]]:
        """The lines above the rows that hold names and no number, commented or not, the nearest first."""
        for line in reversed(self.above[-50:]):
            line = line[:_LONGEST_LINE].lstrip("#%!/ ")
            parted = self.separator != " " and self.separator in line
            if parted:
                names = [name.strip() for name in _split([line], self.separator)[0]]
            else:  # a unit in brackets belongs to the name before it
                words = re.findall(r'"[^"]*"|[^\s(\[]+(?:\s?(?:\([^()]*\)|\[[^\[\]]*\]))*', line)
                names = [word.strip('",') for word in words]
            if any(names) and not any(map(is_number, names)):
                yield names[: filled(names)]

    def pad(self, width: int) -> None:
        """Give each row `width` cells. A longer one is refused unless it has the usual separators."""
        usual = Counter(map(len, self.sample)).most_common(1)[0][0]
        odd = [index for index, row in enumerate(self.rows) if len(row) != usual]
        if usual > width:
            width = max(width, *(filled(row) for row in self.rows if len(row) == usual))
        for index in odd:
            if (count := filled(self.rows[index])) > width:
                raise self.fault(
                    index, f"{count} columns, where other rows have {width}. Check the separators."
                )
        for row in self.rows:
            if len(row) != width:
                row[:] = (row + [""] * width)[:width]

    def numbers(self, columns: Sequence[int]) -> Floats:
        """(rows, columns) finite numbers. Any other cell is refused with its line."""
        return self.converted([row[column] for row in self.rows for column in columns], columns)

    def converted(self, cells: list[str], columns: Sequence[int], remedy: str = "") -> Floats:
        """As `numbers`, for cells that the caller has taken from those columns, row by row."""
        mark = _MARKS.get(self.decimal) or self._evident_mark(cells[:: len(cells) // _SAMPLE + 1])
        if mark != ",":
            with suppress(ValueError):
                if np.isfinite(plain := np.array(cells, dtype=float)).all():
                    return plain.reshape(-1, len(columns))
        cells = [cell.strip() for cell in cells]
        mark = mark or self._evident_mark(cells) or self._likely_mark(cells, len(columns))
        plainly = str.maketrans({**dict.fromkeys(".,'’ "), mark: ".", "d": "e", "D": "e"})
        distinct = {cell: float(cell.translate(plainly)) for cell in set(cells) if _reads(cell, mark)}
        values = np.array([distinct.get(cell, math.nan) for cell in cells])
        if not (finite := np.isfinite(values)).all():
            first = int(finite.argmin())
            row, column = divmod(first, len(columns))
            cause = f"holds {cells[first][:40]!r}, not a number like 1{mark}5" if cells[first] else "is empty"
            raise self.fault(
                row, f"column {columns[column] + 1} {cause}. Correct the row or delete it{remedy}."
            )
        return values.reshape(-1, len(columns))

    def _evident_mark(self, cells: list[str]) -> str | None:
        """The mark of the first cell that can be read in one way only, among these or else in any column."""
        for cell in (*cells, *(cell for row in self.sample for cell in row)):
            if "," in cell or "." in cell:
                marks = [mark for mark in _NUMBER if _reads(cell.strip(), mark)]
                if len(marks) == 1:
                    return marks[0]
        return None

    def _likely_mark(self, cells: list[str], width: int) -> str:
        doubtful = next((i for i, cell in enumerate(cells) if "," in cell and is_number(cell)), None)
        if doubtful is None:
            return "."
        if self.separator == ";":  # which spreadsheets choose because their comma is the decimal mark
            return ","
        raise self.fault(
            doubtful // width,
            f"the comma in {cells[doubtful]!r} may mark decimals or thousands. "
            "Add `decimal: comma` or `decimal: point` beside the file's name.",
        )


def read_rows(
    path: Path, is_value: Callable[[str], bool], words: Callable[[str], list[str]] = str.split
) -> tuple[list[str], Table]:
    """The file's lines, and all its rows but comments and empty ones, titles and header included.

    The separator is the one that makes most cells values; `words` parts a line where that is white space.
    """
    text = read_text(path).replace("−", "-").replace("\xa0", " ").replace("\u202f", " ")
    raw = text.split("\n")
    content = [_COMMENT.sub(r"\1", line) if "#" in line else line for line in raw]
    lines = [
        number
        for number, line in enumerate(content, start=1)
        if line.strip(' \t;,|"') and not line.startswith(_COMMENT_LINE)
    ]
    content = [content[number - 1] for number in lines]
    if content and len(longest := max(content, key=len)) > _LONGEST_LINE:
        raise InputError(
            f"{path}, line {lines[content.index(longest)]}: over {_LONGEST_LINE} characters is too long for "
            "a row of a table. Give one row on each line."
        )
    sample = content[:: len(content) // _SAMPLE + 1]

    def share_of_values(separator: str) -> float:
        rows = [[cell for cell in row if cell.strip()] for row in _split(sample, separator, words)]
        # Titles hold numbers too, so rows count by the square of their share.
        return sum((sum(map(is_value, row)) / len(row)) ** 2 for row in rows if len(row) > 1)

    try:
        separator = max(_SEPARATORS, key=share_of_values)
        rows = _split(content, separator, words)
    except csv.Error:
        rows = []
    if len(rows) != len(lines) or (content and content[-1].count('"') % 2):
        unclosed = next((n for n, line in zip(lines, content, strict=True) if line.count('"') % 2), lines[0])
        raise InputError(f"{path}, line {unclosed}: a quote is not closed. Close or delete it.")
    return raw, Table(path, [], rows, lines, separator, ends_in_line_feed=lines[-1:] != [len(raw)])


def read_table(path: Path, decimal: str | None = None) -> tuple[list[str], Table]:
    """The header, empty if there is none, and the rows of a table of numbers."""
    raw, whole = read_rows(path, is_number)
    shapes = Counter((filled(row), count) for row in whole.sample if (count := _count_numbers(row)))
    if not shapes:
        raise InputError(f"{path}: there are no rows of numbers. Check that it is the right file, as text.")
    width, numeric = shapes.most_common(1)[0][0]
    first = next(index for index, row in enumerate(whole.rows) if _is_data(row, width, numeric))
    above = raw[: whole.lines[first] - 1]
    table = Table(path, above, whole.rows[first:], whole.lines[first:], whole.separator, decimal)
    room = max(width, *map(len, table.sample))
    header = next((names for names in table.headings() if width <= len(names) <= room), [])
    table.pad(max(width, len(header)))
    return header + [""] * (table.width - len(header)) if header else [], table


def without_units(name: str) -> str:
    return _BRACKETS.sub("", _BRACKETS.sub("", name)).strip()


def filled(row: list[str]) -> int:
    """The length of a row without its trailing empty cells."""
    count = len(row)
    while count and not row[count - 1].strip():
        count -= 1
    return count


def is_number(cell: str) -> bool:
    return any(_reads(cell.strip(), mark) for mark in _NUMBER)


def _reads(cell: str, mark: str) -> bool:
    return len(cell) <= _LONGEST_NUMBER and bool(_NUMBER[mark].fullmatch(cell))


def _split(
    lines: list[str], separator: str, words: Callable[[str], list[str]] = str.split
) -> list[list[str]]:
    if separator == " ":
        return [[word.strip('"') for word in words(line)] if '"' in line else words(line) for line in lines]
    return list(csv.reader(lines, delimiter=separator, skipinitialspace=True))


def _count_numbers(row: list[str]) -> int:
    return sum(map(is_number, row))


def _is_data(row: list[str], width: int, numeric: int) -> bool:
    """Whether a row is meant as data, if perhaps with a faulty cell, rather than as a title or header."""
    count = _count_numbers(row)
    return count >= max(numeric - 1, 1) and filled(row) in (width, count)
