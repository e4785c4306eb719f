"""TELEMAC's Selafin: Fortran records in either byte order and precision, with boundary codes in a .cli."""

import warnings
from pathlib import Path
from typing import BinaryIO

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.errors import InputError, InputWarning
from mgdd.mesh.formats.listing import (
    Listing,
    NodeNumbers,
    companion,
    needed_companion,
    outer_pairs,
    sidecar_crs,
)
from mgdd.mesh.formats.rows import Rows

_TITLE, _NAME = 80, 32  # bytes
_BED_NAMES = ("BOTTOM", "FOND", "BOTTOM ELEVATION", "COTE DU FOND")
_SOLID = 2  # the code for depth on a wall


class _Records:
    def __init__(self, path: Path, file: BinaryIO) -> None:
        self._path, self._file, self._size = path, file, path.stat().st_size
        self._order = {_TITLE.to_bytes(4, "big"): ">", _TITLE.to_bytes(4, "little"): "<"}.get(file.read(4))
        if self._order is None:
            raise InputError(f"{path}: this is no Selafin file, since no title begins it. Export it again.")
        file.seek(0)

    @property
    def ended(self) -> bool:
        return self._size - self._file.tell() < 8

    def raw(self, what: str, *lengths: int) -> bytes:
        """The next record, whose length in bytes must be one of those given."""
        start, mark = self._file.tell(), self._file.read(4)
        length = int.from_bytes(mark, "big" if self._order == ">" else "little")
        if len(mark) < 4 or (length in lengths and start + length + 8 > self._size):
            raise InputError(
                f"{self._path}, byte {self._size}: the file is cut off in {what}. Copy it again."
            )
        if length in lengths and (data := self._file.read(length + 4))[length:] == mark:
            return data[:length]
        raise InputError(
            f"{self._path}, byte {start}: the record of {what} has not the length that the header implies. "
            "The file is corrupt; copy or export it again."
        )

    def wholes(self, what: str, count: int) -> Indices:
        return np.frombuffer(self.raw(what, 4 * count), f"{self._order}i4").astype(np.int64)

    def reals(self, what: str, count: int) -> Floats:
        """The record's length tells the precision, which many programs leave out of the title."""
        data = self.raw(what, 4 * count, 8 * count)
        with np.errstate(invalid="ignore"):
            return np.frombuffer(data, f"{self._order}f{len(data) // count}").astype(float)


def read_selafin(path: Path, crs: str | None) -> Listing:
    if path.suffix.lower() == ".cli":
        path = needed_companion(path, ".slf", "the mesh")
    with path.open("rb") as file:
        records = _Records(path, file)
        records.raw("the title", _TITLE)
        variables = records.wholes("the count of variables", 2)
        names = [records.raw("a variable's name", _NAME)[:16] for _ in range(variables.sum())]
        settings = records.wholes("the settings", 10)
        if settings[9] == 1:
            records.wholes("the date", 6)
        cell_count, node_count, corners, _ = records.wholes("the mesh's size", 4).tolist()
        if corners not in (3, 4) or settings[6] > 1 or min(cell_count, node_count) < 1:
            raise InputError(
                f"{path}: its {cell_count:,} elements of {corners} nodes are no plane mesh. "
                "Give the 2D geometry file."
            )
        elements = records.wholes("the elements", cell_count * corners).reshape(-1, corners)
        ranks = records.wholes("the boundary numbers", node_count)
        points = np.column_stack([records.reals(axis, node_count) for axis in "xy"]) + settings[2:4]
        bed = _first_bed(records, names, node_count)
    cells = NodeNumbers(path, np.arange(1, node_count + 1)).rows(elements, path)
    return Listing(path, points, cells, _open_boundaries(path, cells, ranks), {}, bed, sidecar_crs(path))


def _first_bed(records: _Records, names: list[bytes], count: int) -> Floats | None:
    if records.ended:
        return None
    records.reals("the first time", 1)
    for name in (name.decode("latin-1").strip(" \0").upper() for name in names):
        values = records.reals(f"the values of {name!r}", count)
        if name in _BED_NAMES:
            return values
    return None


def _open_boundaries(path: Path, cells: Indices, ranks: Indices) -> dict[str, Indices]:
    """As in TELEMAC, an edge is open if both its ends are, and a change of codes begins another boundary."""
    from scipy.sparse import coo_array, csgraph

    outer = outer_pairs(cells)
    shore = np.unique(outer)
    found = _codes(path, shore, ranks)
    if found is None:
        return {}
    nodes, codes = found
    row = np.zeros(len(ranks), int)
    row[nodes] = np.arange(len(nodes))
    ends = np.sort(row[outer], axis=1)
    is_open = (codes[ends, 0] != _SOLID).all(axis=1)
    outer, ends = outer[is_open], ends[is_open]
    alike = ends[(codes[ends[:, 0]] == codes[ends[:, 1]]).all(axis=1)]
    links = coo_array((np.ones(len(alike)), tuple(alike.T)), shape=(len(nodes),) * 2)
    run = csgraph.connected_components(links, directed=False)[1][ends[:, 0]]  # numbered by their first rows
    return {f"open{number}": outer[run == label] for number, label in enumerate(np.unique(run), 1)}


def _codes(path: Path, shore: Indices, ranks: Indices) -> tuple[Indices, Indices] | None:
    """The node and the codes for depth and velocity on each row of the .cli file."""
    own = companion(path, ".cli")
    others = [] if own else [file for file in path.parent.glob("*.[cC][lL][iI]") if file.is_file()]
    file = own or (others[0] if len(others) == 1 else None)
    try:
        found = _read_cli(file, shore, ranks) if file else None
    except InputError:
        if own:
            raise
        found = None  # it belongs to another mesh
    if not own:
        missing = f"{path}: {path.stem}.cli is not beside it, so "
        outcome = (
            f"the open boundaries are those of {others[0].name}" if found else "all its boundary is wall"
        )
        warnings.warn(missing + outcome, InputWarning, stacklevel=4)
    return found


def _read_cli(file: Path, shore: Indices, ranks: Indices) -> tuple[Indices, Indices]:
    rows = Rows.of(file)
    table = rows.wholes(np.arange(len(rows.texts)), (0, 1, 2, 11), "a boundary node's 13 codes and values")
    # Some programs leave the node's number out of the rows, and count on its rank in the geometry file.
    for nodes in (table[:, 3] - 1, shore[np.argsort(ranks[shore])] if ranks[shore].all() else shore[:0]):
        if len(nodes) == len(table) and np.array_equal(np.unique(nodes), shore):
            return nodes, table[:, :3]
    raise rows.fault(
        len(table),
        f"its {len(table):,} rows are not the {len(shore):,} boundary nodes of the mesh",
        "It is cut off or belongs to another mesh; put the right one there.",
    )
