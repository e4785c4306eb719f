"""A mesh as a file lists it, before it is checked and mended; and what the readers share to make one."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.errors import InputError
from mgdd.mesh.formats.rows import AGAIN
from mgdd.mesh.mesh import pair_keys
from mgdd.textfile import read_text


@dataclass(frozen=True)
class Listing:
    path: Path  # of the file that holds the cells
    nodes: Floats  # (nodes, 2) in the file's coordinates
    cells: Indices  # (cells, corners) rows of `nodes`, either way round; -1 pads those with fewer corners
    named: dict[str, Indices] = field(default_factory=dict)  # name: (n, 2) rows of `nodes`
    aliases: dict[str, Indices] = field(default_factory=dict)  # the same, but these take no edge from `wall`
    bed: Floats | None = None  # (nodes,) m, upward; NaN where the file has none
    crs: str | None = None  # that the file declares
    often_lon_lat: bool = False  # the format has no place for a CRS, but is usual in degrees
    lines: Indices | None = None  # (cells,) where each stands in a text file

    def fault(self, cell: int, cause: str, remedy: str) -> InputError:
        place = f"cell {cell + 1}" if self.lines is None else f"line {self.lines[cell]}"
        return InputError(f"{self.path}, {place}: {cause}. {remedy}")


class NodeNumbers:
    """The numbers by which a file calls its nodes. They may start anywhere, skip, and come in any order."""

    def __init__(self, path: Path, numbers: Indices, lines: Indices | None = None) -> None:
        if len(numbers) == 0:
            raise InputError(f"{path}: the file lists no nodes. If it is not cut off, make the mesh first.")
        self._order = np.argsort(numbers, kind="stable")
        self._sorted = numbers[self._order]
        if len(twice := self._order[1:][np.diff(self._sorted) == 0]):
            raise _fault(path, lines, twice[0], f"a second node has the number {numbers[twice[0]]}")

    def rows(self, numbers: Indices, path: Path, lines: Indices | None = None) -> Indices:
        """The rows of (n, k) node numbers, which stand on (n,) lines of a file."""
        found = np.minimum(np.searchsorted(self._sorted, numbers), len(self._sorted) - 1)
        if len(missing := np.argwhere(self._sorted[found] != numbers)):
            cause = f"node {numbers[tuple(missing[0])]} is used but not listed, as in a file that is cut off"
            raise _fault(path, lines, missing[0, 0], cause)
        return self._order[found]


def _fault(path: Path, lines: Indices | None, row: int, cause: str) -> InputError:
    return InputError(f"{path}{'' if lines is None else f', line {lines[row]}'}: {cause}. {AGAIN}")


def companion(path: Path, suffix: str) -> Path | None:
    """The file beside `path` with the same stem and another suffix, in either case."""
    candidates = (path.with_suffix(suffix), path.with_suffix(suffix.upper()))
    return next((file for file in candidates if file.is_file()), None)


def needed_companion(path: Path, suffix: str, holds: str) -> Path:
    if (found := companion(path, suffix)) is None:
        raise InputError(f"{path}: {path.stem}{suffix}, which holds {holds}, is missing. Put it beside it.")
    return found


def sidecar_crs(path: Path) -> str | None:
    """SMS and GIS programs write the CRS to a .prj file."""
    file = companion(path, ".prj")
    text = read_text(file).strip() if file else ""
    return text if "[" in text else None


def padded(blocks: list[Indices]) -> Indices:
    """Blocks of cells with different numbers of corners, as one."""
    width = max((block.shape[1] for block in blocks if len(block)), default=3)
    wide = [np.pad(b, ((0, 0), (0, width - b.shape[1])), constant_values=-1) for b in blocks if len(b)]
    return np.concatenate(wide) if wide else np.empty((0, 3), int)


def chain(nodes: Indices) -> Indices:
    """(n − 1, 2) the pairs along a string of nodes."""
    return np.column_stack([nodes[:-1], nodes[1:]])


def by_mark(pairs: Indices, marks: Indices) -> dict[str, Indices]:
    """Pairs by their mark as text. The mark 0 is none."""
    order = np.argsort(marks, kind="stable")
    values, starts = np.unique(marks[order], return_index=True)
    groups = np.split(pairs[order], starts[1:]) if len(marks) else []
    return {str(mark): group for mark, group in zip(values, groups, strict=True) if mark != 0}


def outer_pairs(cells: Indices) -> Indices:
    """(n, 2) the sides that only one cell has."""
    closed = np.where(cells < 0, cells[:, :1], cells)
    pairs = np.stack([closed, np.roll(closed, -1, axis=1)], axis=2).reshape(-1, 2)
    pairs = pairs[pairs[:, 0] != pairs[:, 1]]
    _, first, count = np.unique(pair_keys(pairs), return_index=True, return_counts=True)
    return pairs[first[count == 1]]


def by_node_marks(nodes: Floats, cells: Indices, marks: Indices) -> dict[str, Indices]:
    """Name boundary edges after their ends. A corner has one mark for two sides, so the other end decides."""
    pairs = outer_pairs(cells)
    points = nodes @ [1, 1j]
    along = np.exp(1j * np.angle(points[pairs[:, 1]] - points[pairs[:, 0]]))
    bend = np.zeros(len(nodes), complex)
    np.add.at(bend, pairs, np.column_stack([along, -along]))
    straighter = abs(bend[pairs]).round(6).argmin(axis=1)
    return by_mark(pairs, marks[pairs[np.arange(len(pairs)), straighter]])
