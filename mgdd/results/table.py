"""A CSV file of values over time. It grows by whole rows, each written out before the next step."""

import contextlib
import csv
import os
from collections.abc import Iterator, Mapping
from pathlib import Path

from mgdd.results.storage import replacing, writing

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


class GrowingTable:
    def __init__(self, path: Path, names: list[str], keep_until: float | None) -> None:
        """An earlier run's rows stay up to `keep_until`. A column that one run lacks is empty there."""
        self._path = path
        earlier = rows_of(path) if keep_until is not None and path.exists() else iter(())
        header = next(earlier, ["time"])
        self._names = list(dict.fromkeys([*map(as_given, header[1:]), *names]))
        with (
            replacing(path, durable=keep_until is not None) as draft,
            draft.open("w", newline="", encoding="utf-8") as file,
        ):
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(["time", *map(as_text, self._names)])
            padding, last = [""] * (1 + len(self._names) - len(header)), float(_time(keep_until or 0))
            writer.writerows(row + padding for row in earlier if float(row[0]) <= last)
        self._file = path.open("ab", buffering=0)

    def add(self, t: float, values: Mapping[str, float]) -> None:
        cells = (repr(float(values[name]) + 0.0) if name in values else "" for name in self._names)
        row = (",".join([_time(t), *cells]) + "\n").encode()
        with writing(self._path):
            while row:
                row = row[self._file.write(row) :]

    def secure(self) -> None:
        with writing(self._path):
            os.fsync(self._file.fileno())

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._file.close()


def rows_of(path: Path) -> Iterator[list[str]]:
    """The header and the rows, without a last one that a failure cut short."""
    with path.open(newline="", encoding="utf-8") as file:
        yield from csv.reader(line for line in file if line.endswith(("\n", "\r")) and "\0" not in line)


def as_text(name: str) -> str:
    """An apostrophe keeps a spreadsheet from running a name as a formula."""
    return "'" + name if name.lstrip(" '").startswith(_FORMULA_STARTS) else name


def as_given(heading: str) -> str:
    return heading[1:] if as_text(heading[1:]) == heading else heading


def _time(t: float) -> str:
    return f"{t:.15g}"
