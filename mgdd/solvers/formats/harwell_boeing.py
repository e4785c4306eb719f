"""Harwell-Boeing and Rutherford-Boeing: compressed columns, in the Fortran formats of the header."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from mgdd.arrays import Floats
from mgdd.solvers.formats.entries import assemble, fault, number, sizes

_HEADER = re.compile(r"[^\n]*\n[ \t\d]+\n[ \t]*[RCPIQ][SUHZR][AE][ \t]", re.IGNORECASE)
_FORMAT = re.compile(
    r"\((?:(-?\d{1,2})P,?)?(\d{0,4})\(?(?:(-?\d{1,2})P,?)?(I|ES|[EDFG])(\d{1,3})(?:\.(\d{1,2}))?"
)
_MIRRORS = {"S": 1, "H": 1, "Z": -1, "U": 0, "R": 0}


def recognises(text: str) -> bool:
    return bool(_HEADER.match(text))


def read(path: Path, text: str, as_vector: bool) -> Any:
    """With `as_vector`, the first right-hand side that the file holds beside its matrix."""
    lines = text.split("\n")
    kind, *words = lines[2].upper().split()
    if kind[0] in "CQ" or kind[2] == "E":
        raise fault(
            path, 3, f"the type {kind} is complex, elemental or without values. Export a real, assembled one."
        )
    rows, columns, count = sizes(path, 3, words[:3], "the numbers of rows, columns and entries", 3)
    formats = list(_FORMAT.finditer("".join(lines[3:4]).upper().replace(" ", "")))
    has_rhs = any(cards.strip("0") for cards in lines[1].split()[4:5])
    if len(formats) < (2 if kind[0] == "P" else 3):
        raise fault(
            path, 4, "the Fortran formats are not understood. Write them like (16I5) (16I5) (4E20.12)."
        )

    fields = _Fields(path, lines, 4 + has_rhs)
    starts = fields.take(columns + 1, formats[0], "column starts", count + 1)
    if starts[0] != 1 or starts[-1] != count + 1 or (np.diff(starts) < 0).any():
        raise fault(
            path, fields.done, f"the column starts must rise from 1 to {count + 1}. Export the file again."
        )
    i = fields.take(count, formats[1], "row numbers", rows).astype(np.int64) - 1
    values = np.ones(count) if kind[0] == "P" else fields.take(count, formats[2], "values")
    if as_vector and columns > 1:
        if not has_rhs or not lines[4].upper().startswith("F"):
            raise fault(
                path, 2, "the file holds a matrix but no full right-hand side. Name a file that does."
            )
        return fields.take(rows, formats[-1], "right-hand side values")
    j = np.repeat(np.arange(columns), np.diff(starts).astype(np.int64))
    return assemble(path, (rows, columns), i, j, values, _MIRRORS[kind[1]])


class _Fields:
    def __init__(self, path: Path, lines: list[str], done: int) -> None:
        self._path, self._lines, self.done = path, lines, done

    def take(self, count: int, layout: re.Match[str], what: str, highest: int | None = None) -> Floats:
        """The next `count` numbers. With `highest`, they are whole numbers from 1 to that."""
        each, width = max(int(layout[2] or 1), 1), int(layout[5])
        values: list[float] = []
        while len(values) < count:
            wanted = min(each, count - len(values))
            words = self._words(wanted, width)
            if len(words) < wanted or not all(words):
                raise fault(
                    self._path, min(self.done, len(self._lines)), f"the {what} break off after about "
                    f"{len(values):,} of {count:,}. The file may be cut off: copy or export it again.",
                )  # fmt: skip
            found = [self._value(word, layout) for word in words]
            if highest and not all(1 <= value <= highest and value.is_integer() for value in found):
                raise fault(self._path, self.done, f"the {what} must be from 1 to {highest:,}. Correct them.")
            values += found
        return np.array(values)

    def _words(self, wanted: int, width: int) -> list[str]:
        self.done += 1
        line = self._lines[self.done - 1] if self.done <= len(self._lines) else ""
        if self.done == len(self._lines) and len(line) < wanted * width:
            # An unfinished last line is whole only if it is as wide, field for field, as the one before.
            before = self._lines[self.done - 2]
            if len(line) * len(before.split()) < wanted * len(before.rstrip()) or len(line.split()) != wanted:
                return []
        # Some writers, SciPy among them, do not keep to the widths that they declare.
        if len(words := line.split()) == wanted:
            return words
        if len(line) <= (wanted - 1) * width:
            return []
        return [line[k * width : (k + 1) * width].replace(" ", "") for k in range(wanted)]

    def _value(self, word: str, layout: re.Match[str]) -> float:
        value = number(self._path, self.done, word)
        # Fortran applies the scale factor only to a number without an exponent.
        if (scale := layout[1] or layout[3]) and not word.lstrip("+-").strip("0123456789."):
            value /= 10.0 ** int(scale)
        return value
