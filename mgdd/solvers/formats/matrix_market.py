"""Matrix Market: coordinate or array; real, integer or pattern; general, symmetric or skew-symmetric."""

import contextlib
import re
import warnings
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from mgdd.arrays import Floats
from mgdd.errors import InputWarning
from mgdd.solvers.formats.entries import assemble, fault, number, sizes

_BANNER = re.compile(r"\s*%%? ?MatrixMarket", re.IGNORECASE)
_MIRRORS = {"general": 0, "symmetric": 1, "hermitian": 1, "skew-symmetric": -1}
_TYPED_BY_HAND = 100  # entries up to which a last line may well lack its end


def recognises(text: str) -> bool:
    return bool(_BANNER.match(text))


def read(path: Path, text: str) -> Any:
    lines = text.split("\n")
    is_array, is_pattern, mirror = _banner(path, lines)
    at, words = next(_data_lines(lines, 0), (len(lines), []))
    meaning = "the numbers of rows and columns" if is_array else "the numbers of rows, columns and entries"
    rows, columns, *listed = sizes(path, at, words, meaning, 2 if is_array else 3)
    count = listed[0] if listed else rows * (rows + mirror) // 2 if mirror else rows * columns
    table = _table(path, lines, at, 1 if is_array else 2 if is_pattern else 3)

    def line_of(entry: int) -> int:
        return next(islice(_data_lines(lines, at), entry, None))[0]

    if len(table) < count:
        last = line_of(len(table) - 1) if len(table) else at
        raise fault(
            path, last, f"the file ends after {len(table):,} of the {count:,} entries that line {at} "
            "promises. It may be cut off: copy or export it again.",
        )  # fmt: skip
    if len(table) > count:
        raise fault(path, line_of(count), f"line {at} promises only {count:,} entries. Correct that count.")
    if count > _TYPED_BY_HAND and lines[-1].strip():
        note = f"{path}, line {len(lines)}: the line has no end, so its last number may be cut off."
        warnings.warn(note, InputWarning, stacklevel=2)
    if is_array and not mirror:
        return table.reshape(columns, rows).T
    if is_array:
        j, i = np.triu_indices(rows, int(mirror < 0))
        return assemble(path, (rows, columns), i, j, table[:, 0], mirror)
    places = table[:, :2]
    wrong = ((places < 1) | (places > [rows, columns]) | (places != np.floor(places))).any(axis=1)
    if wrong.any():
        first = int(np.argmax(wrong))
        raise fault(
            path, line_of(first), f"({places[first, 0]:.12g}, {places[first, 1]:.12g}) is no place in a "
            f"{rows} × {columns} matrix. Count rows and columns from 1.",
        )  # fmt: skip
    i, j = places.T.astype(np.int64) - 1
    return assemble(path, (rows, columns), i, j, np.ones(count) if is_pattern else table[:, 2].copy(), mirror)


def write_vector(path: Path, values: Floats) -> None:
    with path.open("w", encoding="ascii") as file:
        file.write(f"%%MatrixMarket matrix array real general\n{len(values)} 1\n")
        file.writelines(f"{value!r}\n" for value in values.tolist())


def _banner(path: Path, lines: list[str]) -> tuple[bool, bool, int]:
    at, line = next((at, line) for at, line in enumerate(lines, 1) if line.strip())
    kind, layout, field, symmetry = [*_BANNER.sub("", line).lower().split(), "", "", "", ""][:4]
    if field == "complex":
        raise fault(path, at, "the values are complex. Write the system as a real one of twice the size.")
    fields = ("real", "double", "integer", "unsigned-integer", *["pattern"] * (layout == "coordinate"))
    if (
        kind != "matrix"
        or layout not in ("coordinate", "array")
        or field not in fields
        or symmetry not in _MIRRORS
    ):
        example = "%%MatrixMarket matrix coordinate real general"
        raise fault(path, at, f"the banner {line[:80]!r} is not understood. Write it like {example!r}.")
    return layout == "array", field == "pattern", _MIRRORS[symmetry]


def _data_lines(lines: list[str], skipped: int) -> Iterator[tuple[int, list[str]]]:
    for at, line in enumerate(islice(lines, skipped, None), skipped + 1):
        if words := line.partition("%")[0].split():
            yield at, words


def _table(path: Path, lines: list[str], skipped: int, width: int) -> Floats:
    """NumPy's parser is quick. What it refuses is read line by line, which also places a fault."""
    with contextlib.suppress(ValueError), warnings.catch_warnings(action="ignore"):
        table = np.loadtxt(lines, comments="%", skiprows=skipped, ndmin=2)
        if table.shape[1] == width and np.isfinite(table).all():
            return table
    values: list[float] = []
    for at, words in _data_lines(lines, skipped):
        if len(words) != width:
            raise fault(
                path, at, f"an entry needs {width} numbers, and this has {len(words)}. The file may be cut "
                "off or corrupt: copy or export it again.",
            )  # fmt: skip
        values += (number(path, at, word) for word in words)
    return np.array(values).reshape(-1, width)
