"""ESRI ASCII grids. The text is streamed, and only the values in the window become numbers."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np

from mgdd.arrays import Floats
from mgdd.case.fields.grid import Grid, Window, without_marks
from mgdd.errors import InputError
from mgdd.textfile import read_lines, read_text

_KEY = re.compile(r"ncols|nrows|[xy]ll(corner|center|centre)|cellsize|d[xy]|nodata(_value)?", re.IGNORECASE)


def is_ascii_grid(path: Path) -> bool:
    words = (line.split()[:1] for line in islice(read_lines(path), 30))
    return any(word and word[0].lower() in ("ncols", "nrows") for word in words)


def read_ascii_grid(path: Path) -> Grid:
    header, skipped = _header(path)

    def entry(*keys: str) -> float:
        if (key := next((key for key in keys if key in header), None)) is None:
            raise InputError(f"{path}, line {skipped + 1}: the header ends without {keys[0]}. Add it.")
        value, line = header[key]
        whole, signed = key in ("ncols", "nrows"), key.startswith(("xll", "yll"))
        if not abs(value) < 1e15 or (value < 1e-15 and not signed) or (whole and value % 1):
            raise InputError(f"{path}, line {line}: {key} cannot be {value:g}. Correct it.")
        return value

    rows, columns = int(entry("nrows")), int(entry("ncols"))
    dx, dy = entry("cellsize", "dx"), entry("cellsize", "dy")
    left, bottom = (
        entry(f"{axis}llcorner", f"{axis}llcenter") - step / 2 * (f"{axis}llcorner" not in header)
        for axis, step in (("x", dx), ("y", dy))
    )
    if 2 * rows * columns > (size := path.stat().st_size):
        raise InputError(
            f"{path}, line {header['nrows'][1]}: the header claims {columns} × {rows} values, which "
            f"{size} bytes cannot hold. The file is cut off or the header is wrong; get it again."
        )
    body = _Body(path, skipped, rows, columns, header.get("nodata", (math.nan, 0))[0])
    transform = (dx, 0.0, left, 0.0, -dy, bottom + rows * dy)
    return Grid(rows, columns, transform, _crs_beside(path), body.read, tile=max(rows, columns))


def _header(path: Path) -> tuple[dict[str, tuple[float, int]], int]:
    """Each key's value and line, and the number of lines before the data."""
    header: dict[str, tuple[float, int]] = {}
    count = 0
    for line in read_lines(path):
        key, *rest = line.split(maxsplit=1) or ["#"]
        if _KEY.fullmatch(key):
            try:
                value = float("".join(rest).replace(",", ".").replace("−", "-"))
            except ValueError:
                raise InputError(f"{path}, line {count + 1}: {key} needs one number. Correct it.") from None
            header[key.lower().replace("centre", "center").removesuffix("_value")] = value, count + 1
        elif header and not key.startswith("#"):
            break
        count += 1
    return header, count


def _crs_beside(path: Path) -> str | None:
    names = (path.stem + ".prj", path.stem + ".PRJ", path.name + ".prj")
    beside = next((path.with_name(name) for name in names if path.with_name(name).is_file()), None)
    return (read_text(beside).strip() or None) if beside else None


@dataclass(frozen=True)
class _Body:
    path: Path
    skipped: int  # lines of the header
    rows: int
    columns: int
    no_data: float

    def read(self, windows: list[Window]) -> Iterator[Floats]:
        for rows, columns in windows:
            data = np.empty((rows.stop - rows.start, columns.stop - columns.start))
            for number, before, words in self._lines():
                # A line need not be a row: some programs wrap rows, and some write only one line.
                last = (before + len(words) - 1) // self.columns
                for row in range(max(before // self.columns, rows.start), min(last + 1, rows.stop)):
                    start = row * self.columns + columns.start - before
                    part = words[max(start, 0) : max(start + data.shape[1], 0)]
                    data[row - rows.start, max(-start, 0) :][: len(part)] = self._numbers(part, number)
            # The mark is often written with fewer digits in the header than in the rows.
            data[np.isclose(data, self.no_data, rtol=1e-7, atol=0)] = np.nan
            yield without_marks(data)

    def _lines(self) -> Iterator[tuple[int, int, list[str]]]:
        """Each line's number, the count of values before it, and its words. Checks the count at the end."""
        count, number, odd = 0, self.skipped, 0
        for number, line in islice(enumerate(read_lines(self.path), start=1), self.skipped, None):
            if words := line.split():
                yield number, count, words
                count += len(words)
                odd = odd or number * (len(words) != self.columns)
        if count != self.rows * self.columns:
            raise InputError(
                f"{self.path}, line {odd if odd > self.skipped + 1 else number}: it holds {count} values, "
                f"where its header claims {self.columns} × {self.rows}. It is cut off or a row is faulty; "
                "get or export it again."
            )

    def _numbers(self, words: list[str], line: int) -> Floats:
        try:
            return np.array(" ".join(words).replace(",", ".").replace("−", "-").split(), dtype=float)
        except ValueError as error:
            word = str(error).rpartition(": ")[2][:40]
            raise InputError(f"{self.path}, line {line}: {word} is not a number. Correct it.") from None
