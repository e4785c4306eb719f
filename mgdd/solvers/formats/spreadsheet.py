"""A dense table as spreadsheets save it: any separator, decimal commas, titles, labels and blank zeros."""

import csv
import re
import warnings
from pathlib import Path

import numpy as np

from mgdd.arrays import Floats
from mgdd.errors import InputError, InputWarning
from mgdd.solvers.formats.entries import fault, number

Row = tuple[int, list[str]]  # the line and its cells

_NUMERIC = re.compile(
    r"[+\-−(]?[.,]?\d[\d.,eEdD+\-−\s')%]*|[+-]?(nan|inf|infinity)|#[A-Z/0]+[!?]?", re.IGNORECASE
)
_GROUPED = re.compile(r"[+\-−]?[1-9]\d{0,2},\d{3}")


def read(path: Path, text: str) -> Floats:
    lines = [(at, line) for at, line in enumerate(text.split("\n"), 1) if not _is_remark(line)]
    separator = _separator([line for _, line in lines])
    rows = [(at, cells) for at, line in lines if any(cells := _cells(path, at, line, separator))]
    rows = _numbers_only(path, rows)
    comma = _has_decimal_commas(path, rows, separator)
    if blank := next((at for at, cells in rows if not all(cells)), None):
        warnings.warn(f"{path}, line {blank}: blank cells are taken as zeros.", InputWarning, stacklevel=2)
    table = np.zeros((len(rows), len(rows[0][1])))
    for values, (at, cells) in zip(table, rows, strict=True):
        for column, cell in enumerate(cells):
            if cell and cell != "0":
                values[column] = number(path, at, cell.replace(",", ".") if comma else cell)
    return table


def _is_remark(line: str) -> bool:
    line = line.strip().lower()
    return not line or line.startswith(("# ", "%", "sep=", '"sep='))


def _separator(lines: list[str]) -> str | None:
    """Told from the last lines, which are no title. None stands for spaces."""
    sample = [re.sub(r'"[^"]*"', "0", line).strip(" ") for line in lines[-3:]]
    for mark in ";\t|,":
        if sample and 2 * sum(mark in line for line in sample) > len(sample):
            return mark
    return None


def _cells(path: Path, at: int, line: str, separator: str | None) -> list[str]:
    if '"' not in line:
        return [cell.strip() for cell in line.split(separator)]
    try:
        (cells,) = csv.reader([line.strip(" ")], delimiter=separator or " ", skipinitialspace=True)
        return [cell.strip() for cell in cells]
    except csv.Error as error:
        raise fault(path, at, f"the line cannot be split ({error}). Save the table again as CSV.") from None


def _numbers_only(path: Path, rows: list[Row]) -> list[Row]:
    """Without titles, headings, labels and empty margins."""
    first = next((k for k, (_, cells) in enumerate(rows) if any(map(_NUMERIC.fullmatch, cells))), None)
    if first is None:
        raise InputError(
            f"{path}: there are no numbers here. Give Matrix Market, Harwell-Boeing, .npz or dense CSV."
        )
    rows = rows[first:]
    width = len(rows[0][1])
    for at, cells in rows:
        if len(cells) != width:
            raise fault(
                path, at, f"there are {len(cells)} cells, but line {rows[0][0]} has {width}. The file may be "
                "cut off: give every row all its columns.",
            )  # fmt: skip
    kept = [k for k in range(width) if any(_NUMERIC.fullmatch(cells[k]) for _, cells in rows)]
    filled = [k for k in range(width) if any(cells[k] for _, cells in rows)]
    rows = [(at, cells[kept[0] : filled[-1] + 1]) for at, cells in rows]
    # pandas numbers the columns, and the rows too unless it is told not to.
    top, side = rows[0][1], [cells[0] for _, cells in rows[1:]]
    if not top[0] and _counts(top[1:]) and _counts(side):
        return [(at, cells[1:]) for at, cells in rows[1:]]
    return rows[1:] if len(rows) == len(top) + 1 > 2 and _counts(top) and top[0] == "0" else rows


def _counts(cells: list[str]) -> bool:
    return bool(cells) and any(cells == [str(k + first) for k in range(len(cells))] for first in (0, 1))


def _has_decimal_commas(path: Path, rows: list[Row], separator: str | None) -> bool:
    commas = [(at, cell) for at, cells in rows for cell in cells if "," in cell]
    if not commas:
        return False
    points = any("." in cell for _, cells in rows for cell in cells)
    if points or (separator != ";" and all(_GROUPED.fullmatch(cell) for _, cell in commas)):
        at, cell = commas[0]
        raise fault(
            path, at, f"the comma in {cell[:40]!r} could mark decimals or thousands. Save the numbers with "
            "one kind of decimal mark and no thousands separator.",
        )  # fmt: skip
    return True
