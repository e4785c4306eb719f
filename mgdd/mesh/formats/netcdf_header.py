"""Checks the header of a classic netCDF file against the file's size.

The library allocates whatever a count claims, and reads zeros past the end of a file without a word.
"""

import math
from pathlib import Path
from typing import BinaryIO

from mgdd.errors import InputError

_BYTES = dict(enumerate((1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8), 1))  # of each type
_WIDTHS = {b"CDF\1": (4, 4), b"CDF\2": (4, 8), b"CDF\5": (8, 8)}  # bytes of a count, and of an offset


def check_classic_header(path: Path) -> None:
    """Output times are not checked, so that the file of a run that was killed still gives its mesh."""
    with path.open("rb") as file:
        if (widths := _WIDTHS.get(file.read(4))) is None:
            return
        header = _Header(path, file, widths[0])
        header.number()
        dimensions = []
        for _ in header.listed():
            header.skip(header.number())
            dimensions.append(header.number())
        header.skip_attributes()
        for _ in header.listed():
            header.skip(header.number())
            used = [header.number() for _ in range(header.fitting(header.number()))]
            if max(used, default=-1) >= len(dimensions) or len(used) > 32:
                raise header.corrupt()
            header.skip_attributes()
            size = header.item_bytes() * math.prod(dimensions[number] for number in used)
            header.number()
            if (end := header.number(widths[1]) + size) > header.size and size:
                raise InputError(
                    f"{path}, byte {header.size}: the file is cut off, since its header announces at least "
                    f"{end:,} bytes. Copy it again."
                )


class _Header:
    def __init__(self, path: Path, file: BinaryIO, width: int) -> None:
        self._path, self._file, self._width, self.size = path, file, width, path.stat().st_size

    def corrupt(self) -> InputError:
        place = f"{self._path}, byte {self._file.tell()}"
        return InputError(f"{place}: the netCDF header is cut off or corrupt. Copy or export the file again.")

    def fitting(self, count: int) -> int:
        if count > self.size - self._file.tell():
            raise self.corrupt()
        return count

    def number(self, width: int | None = None) -> int:
        return int.from_bytes(self._file.read(self.fitting(width or self._width)), "big")

    def listed(self) -> range:
        self.number(4)  # the tag of the list
        return range(self.fitting(self.number()))

    def skip(self, length: int) -> None:
        self._file.seek(self.fitting(length + -length % 4), 1)

    def item_bytes(self) -> int:
        if (kind := self.number(4)) not in _BYTES:
            raise self.corrupt()
        return _BYTES[kind]

    def skip_attributes(self) -> None:
        for _ in self.listed():
            self.skip(self.number())
            self.skip(self.item_bytes() * self.number())
