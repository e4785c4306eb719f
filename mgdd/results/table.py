"""A CSV file that grows by a row at a time, each one whole on disk before the next step."""

import csv
from collections.abc import Mapping
from pathlib import Path


class GrowingTable:
    def __init__(self, path: Path) -> None:
        self._file = path.open("a", newline="", encoding="utf-8")
        self._writer = csv.writer(self._file, lineterminator="\n")

    def add(self, t: float, values: Mapping[str, float]) -> None:
        if self._file.tell() == 0:
            self._writer.writerow(["time", *map(as_text, values)])
        self._writer.writerow([f"{t:.15g}", *(repr(float(value) + 0.0) for value in values.values())])
        self._file.flush()

    def close(self) -> None:
        self._file.close()


def as_text(name: str) -> str:
    """An apostrophe keeps a spreadsheet from running a name as a formula."""
    return "'" + name if name.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r")) else name
