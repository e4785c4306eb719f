"""The sections of a Gmsh file, each as a stream of numbers, whether it is text or binary."""

import re
import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from mgdd.errors import InputError
from mgdd.mesh.formats.rows import AGAIN, LARGEST_WHOLE
from mgdd.textfile import read_text

INT, SIZE, REAL = "int", "size", "real"

_FORMAT = re.compile(rb"\$MeshFormat\s+([\d.]+)\s+([01])\s+([48])[ \t]*\r?\n")
_START = re.compile(rb"\s*\$(\w+)[ \t]*\r?\n")
_NOT_A_NUMBER = re.compile(rb"(?<!\S)(?![-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?(?!\S))\S+")


class Stream(ABC):
    """The numbers of one section. A count is checked against what is left before anything is allocated."""

    at = 0

    @abstractmethod
    def peek(self, kind: str, count: int) -> np.ndarray:
        """Up to `count` numbers, without moving on."""

    @abstractmethod
    def take(self, kind: str, count: int) -> np.ndarray: ...

    @abstractmethod
    def numbered_points(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Records of a number and x, y, z."""

    @abstractmethod
    def fault(self, cause: str, remedy: str = AGAIN) -> InputError: ...

    @property
    @abstractmethod
    def ended(self) -> bool: ...

    def one(self, kind: str) -> int:
        return int(self.take(kind, 1)[0])

    def count(self) -> int:
        """The count that begins a section of version 2, which is text even in a binary file."""
        return self.one(SIZE)

    def _too_few(self) -> InputError:
        return self.fault("a count asks for more numbers than the section holds")


class _TextStream(Stream):
    def __init__(self, path: Path, body: bytes, line: int) -> None:
        self._path, self._body, self._line = path, body, line
        try:
            with warnings.catch_warnings(action="error"):  # older NumPy only warns of what it cannot read
                self._numbers = np.fromstring(body, sep=" ") if body.strip() else np.empty(0)
        except (ValueError, DeprecationWarning):
            word = _NOT_A_NUMBER.search(body)
            line += body.count(b"\n", 0, word.start() if word else 0)
            shown = word[0][:40].decode(errors="replace") if word else ""
            raise InputError(f"{path}, line {line}: {shown!r} is not a number. {AGAIN}") from None

    def peek(self, kind: str, count: int) -> np.ndarray:
        return self._numbers[self.at : self.at + count]

    def take(self, kind: str, count: int) -> np.ndarray:
        if not 0 <= count <= len(self._numbers) - self.at:
            raise self._too_few()
        numbers = self.peek(kind, count)
        if kind != REAL:
            numbers = self._whole(numbers, 1)
        self.at += count
        return numbers

    def numbered_points(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        numbers = self._whole(self.peek(REAL, 4 * max(count, 0))[::4], 4)
        return numbers, self.take(REAL, 4 * count).reshape(-1, 4)[:, 1:]

    def _whole(self, numbers: np.ndarray, stride: int) -> np.ndarray:
        if (broken := (numbers != np.rint(numbers)) | (abs(numbers) > LARGEST_WHOLE)).any():
            self.at += int(broken.argmax()) * stride + 1
            raise self.fault(f"{numbers[broken][0]:g} stands where a whole number should")
        return numbers.astype(np.int64)

    @property
    def ended(self) -> bool:
        return self.at == len(self._numbers)

    def fault(self, cause: str, remedy: str = AGAIN) -> InputError:
        words = np.cumsum([len(line.split()) for line in self._body.split(b"\n")])
        return InputError(
            f"{self._path}, line {self._line + np.searchsorted(words, self.at)}: {cause}. {remedy}"
        )


class _BinaryStream(Stream):
    def __init__(self, path: Path, body: bytes, offset: int, types: dict[str, str]) -> None:
        self._path, self._body, self._offset, self._types = path, body, offset, types

    def peek(self, kind: str, count: int) -> np.ndarray:
        dtype = np.dtype(self._types[kind])
        return np.frombuffer(
            self._body, dtype, min(count, (len(self._body) - self.at) // dtype.itemsize), self.at
        )

    def take(self, kind: str, count: int) -> np.ndarray:
        return self._records(np.dtype(self._types[kind]), count).astype(float if kind == REAL else np.int64)

    def numbered_points(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        records = self._records(np.dtype([("n", self._types[INT]), ("xyz", self._types[REAL], 3)]), count)
        return records["n"].astype(np.int64), records["xyz"].astype(float)

    def _records(self, dtype: np.dtype, count: int) -> np.ndarray:
        if not 0 <= count * dtype.itemsize <= len(self._body) - self.at:
            raise self._too_few()
        self.at += count * dtype.itemsize
        return np.frombuffer(self._body, dtype, count, self.at - count * dtype.itemsize)

    def count(self) -> int:
        if (match := re.match(rb"(\d{1,18})\r?\n", self._body)) is None:
            raise self.fault("the section does not begin with a count")
        self.at = match.end()
        return int(match[1])

    @property
    def ended(self) -> bool:
        return not self._body[self.at :].strip()

    def fault(self, cause: str, remedy: str = AGAIN) -> InputError:
        return InputError(f"{self._path}, byte {self._offset + self.at}: {cause}. {remedy}")


class GmshFile:
    def __init__(self, path: Path) -> None:
        data = path.read_bytes()
        header = _FORMAT.search(data, 0, 10_000)
        self.path, self.is_binary = path, header is not None and header[2] == b"1"
        self._data = data if self.is_binary else read_text(path).encode() + b"\n"
        header = _FORMAT.search(self._data, 0, 10_000)
        version = header[1].decode() if header else ""
        if header is None or not (version.startswith("2") or version == "4.1"):
            found = f"it is in Gmsh's format {version}" if header else "no $MeshFormat section begins it"
            raise InputError(f"{path}, line 1: {found}. Save it from Gmsh in format 4.1 or 2.2.")
        self.is_old, self._first = version != "4.1", header.start()
        order = ">" if self._data[header.end() : header.end() + 4] == b"\0\0\0\1" else "<"
        self._types = {INT: f"{order}i4", SIZE: f"{order}i{header[3].decode()}", REAL: f"{order}f8"}

    def sections(self) -> Iterator[tuple[str, slice]]:
        """The name of each, and where its body lies."""
        at = self._first
        while (start := _START.match(self._data, at)) is not None:
            name, closing = start[1].decode(), b"$End" + start[1]
            if (end := self._data.find(closing, start.end())) < 0:
                raise InputError(f"{self.end}: the file is cut off inside ${name}. Copy or export it again.")
            yield name, slice(start.end(), end)
            at = end + len(closing)
            if (following := self._data.find(b"$", at)) >= 0:  # Gmsh skips any text between sections
                at = following

    def text(self, body: slice) -> str:
        return self._data[body].decode(errors="replace")

    def stream(self, body: slice) -> Stream:
        if self.is_binary:
            return _BinaryStream(self.path, self._data[body], body.start, self._types)
        return _TextStream(self.path, self._data[body], self._data.count(b"\n", 0, body.start) + 1)

    @property
    def end(self) -> str:
        """The place at which the file ends, for a message."""
        line = self._data.rstrip().count(b"\n") + 1
        return f"{self.path}, " + (f"byte {len(self._data)}" if self.is_binary else f"line {line}")
