"""A mesh file in text, read as rows of numbers, with every fault traced to its line."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.errors import InputError
from mgdd.textfile import read_text

AGAIN = "Mend the file there, or export it again."
LARGEST_WHOLE = 2.0**53

_LEADING_WHOLES = re.compile(r"(?:[-+]?\d{1,18}(?:\.0*)?(?![-+\w.])[\s,]*)+", re.ASCII)
_FORTRAN_EXPONENT = re.compile(r"(?<=[\d.])[dD](?=[-+]?\d)")
# Commas may part the numbers, as in Fortran, unless blanks alone do so too: then they are decimal marks.
_COMMA_ROW = re.compile(r"^(?!(?=.*\d,\d).*[\d.][ \t]+[-+.\d]).*,.*$", re.MULTILINE)


class Rows:
    """The lines that are not blank, and a place among them."""

    def __init__(self, path: Path, text: str, first_line: int = 1) -> None:
        lines = np.array(list(map(str.strip, text.split("\n"))), dtype=object)
        filled = np.flatnonzero(lines.astype(bool))
        self.path, self.texts, self.lines = path, lines[filled], filled + first_line
        self.at = 0
        self._header_line = first_line

    @classmethod
    def of(cls, path: Path, text: str | None = None) -> "Rows":
        """The rows of a file, or of its `text` if that has been read, without what follows a # on each."""
        return cls(path, re.sub("#.*", "", read_text(path) if text is None else text))

    @property
    def ended(self) -> bool:
        return self.at >= len(self.texts)

    def fault(self, row: int, cause: str, remedy: str = AGAIN) -> InputError:
        line = self.lines[min(row, len(self.lines) - 1)] if len(self.lines) else 1
        return InputError(f"{self.path}, line {line}: {cause}. {remedy}")

    def header(self, what: str, least: int = 1) -> list[int]:
        """The whole numbers that begin the next row, of which the first `least` are counts."""
        if self.ended:
            raise self.fault(self.at, f"the file ends before {what}", "It is cut off; copy it again.")
        match = _LEADING_WHOLES.match(text := self.texts[self.at])
        numbers = [int(float(word)) for word in match[0].replace(",", " ").split()] if match else []
        if len(numbers) < least or min(numbers[:least]) < 0:
            raise self.fault(self.at, f"{text[:60]!r} stands where {what} should")
        self._header_line = int(self.lines[self.at])
        self.at += 1
        return numbers

    def take(self, count: int, what: str) -> Indices:
        """The next rows, as many as the last header claims."""
        if count > (left := len(self.texts) - self.at):
            raise self.fault(
                len(self.texts),
                f"the file ends after {left:,} of the {count:,} {what} that line "
                f"{self._header_line} announces",
                "It is cut off, or that count is wrong; copy or export it again.",
            )
        self.at += count
        return np.arange(self.at - count, self.at)

    def numbers(self, rows: Indices, columns: Sequence[int], what: str, finite: bool = True) -> Floats:
        """(rows, columns). Whatever else the rows hold is ignored."""
        if len(rows) == 0:
            return np.empty((0, len(columns)))
        texts = self.texts[rows].tolist()
        table = _parse(texts, columns)
        if table is None:
            texts = _without_fortran(texts)
            table = _parse(texts, columns)
        if table is None:
            raise self._unreadable(rows[_first_unreadable(texts, columns)], what)
        if finite and not np.isfinite(table).all():
            raise self._unreadable(rows[np.isfinite(table).all(axis=1).argmin()], what)
        return table

    def wholes(self, rows: Indices, columns: Sequence[int], what: str) -> Indices:
        table = self.numbers(rows, columns, what)
        if (broken := (table != np.rint(table)) | (abs(table) > LARGEST_WHOLE)).any():
            raise self._unreadable(rows[broken.any(axis=1).argmax()], what)
        return table.astype(np.int64)

    def _unreadable(self, row: int, what: str) -> InputError:
        text = self.texts[row]
        remedy = AGAIN
        if re.search(r"\d,\d", text) and not _COMMA_ROW.match(text[:200]):
            remedy = "Write decimals with a point, not a comma."
        elif row == len(self.texts) - 1:
            remedy = "The file may be cut off; copy or export it again."
        return self.fault(row, f"{' '.join(text[:100].split())!r} cannot be read as {what}", remedy)


def _parse(texts: list[str], columns: Sequence[int]) -> Floats | None:
    try:
        return np.loadtxt(texts, usecols=columns, comments=None, ndmin=2)
    except ValueError:
        return None


def _without_fortran(texts: list[str]) -> list[str]:
    block = _FORTRAN_EXPONENT.sub("e", "\n".join(texts))
    if "," in block and max(map(len, texts)) < 1000:
        # A row of commas alone stays, since a blank one would be skipped in silence.
        block = _COMMA_ROW.sub(lambda row: row[0].replace(",", " ").strip() or row[0], block)
    return block.split("\n")


def _first_unreadable(texts: list[str], columns: Sequence[int]) -> int:
    low, high = 0, len(texts)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if _parse(texts[low:middle], columns) is None else (middle, high)
    return low
