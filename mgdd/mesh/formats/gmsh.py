"""Gmsh's formats 2.2 and 4.1. Physical curves name the boundary, and z, unless all zero, is the bed."""

import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.errors import InputError, InputWarning
from mgdd.mesh.formats.gmsh_sections import INT, REAL, SIZE, GmshFile, Stream
from mgdd.mesh.formats.listing import Listing, NodeNumbers, by_mark, padded, sidecar_crs

# By corners, the nodes of each type of element. Those of higher order list their corners first.
_NODES = {
    1: {15: 1},
    2: {1: 2, 8: 3, 26: 4, 27: 5, 28: 6},
    3: {2: 3, 9: 6, 20: 9, 21: 10, 22: 12, 23: 15, 24: 15, 25: 21},
    4: {3: 4, 10: 9, 16: 8, 36: 16, 37: 25, 38: 36, 39: 12, 40: 16, 41: 20},
}
_SHAPES = {kind: (corners, nodes) for corners, kinds in _NODES.items() for kind, nodes in kinds.items()}


@dataclass(frozen=True)
class _Block:
    corners: Indices  # (elements, corners) node numbers
    entity: Indices  # (elements,) the curve or surface that each belongs to
    group: Indices | None = None  # (elements,) physical tags, which version 4 gives by entity instead


def read_gmsh(path: Path, crs: str | None) -> Listing:
    file = GmshFile(path)
    names: dict[str, str] = {}
    groups: dict[int, list[int]] = {}
    nodes: list[tuple[Indices, Floats]] = []
    blocks: list[_Block] = []
    for section, body in file.sections():
        if section == "PhysicalNames":
            names |= dict(re.findall(r'^\s*1\s+(\d+)\s+"\s*(.*\S)\s*"', file.text(body), re.MULTILINE))
        elif section in ("Entities", "PartitionedEntities"):
            groups |= _curve_groups(file.stream(body), partitioned=section != "Entities")
        elif section == "ParametricNodes":
            raise InputError(
                f"{path}: its nodes are parametric. Save it without that option, or in format 4.1."
            )
        elif section in ("Nodes", "Elements"):
            stream = file.stream(body)
            if section == "Nodes":
                nodes += [stream.numbered_points(stream.count())] if file.is_old else _nodes(stream)
            else:
                blocks += _old_elements(stream, file.is_binary) if file.is_old else _elements(stream)
            if not stream.ended:
                raise stream.fault(f"${section} holds more than its counts announce")
    if not nodes or not blocks:
        raise InputError(
            f"{file.end}: the file ends with no nodes or elements. Mesh in 2D and save it again."
        )
    numbers = NodeNumbers(path, np.concatenate([tags for tags, _ in nodes]))
    points = np.concatenate([xyz for _, xyz in nodes])
    faces = [block for block in blocks if block.corners.shape[1] > 2]
    if not faces:
        raise InputError(
            f"{path}: there are no triangles or quadrilaterals. Gmsh saves only what is in a physical group, "
            "if there is any: add a Physical Surface, mesh in 2D and save again."
        )
    cells = padded([numbers.rows(block, path) for block in _by_width(faces)])
    if len({tag for block in faces if block.group is not None for tag in np.unique(block.group)}) > 1:
        cells = _once_each(cells)
    curves = _curves([block for block in blocks if block.corners.shape[1] == 2], groups, names, path)
    named = {name: numbers.rows(pairs, path) for name, pairs in curves.items()}
    bed = points[:, 2] if points[:, 2].any() else None
    return Listing(path, points[:, :2], cells, named, bed=bed, crs=sidecar_crs(path))


def _curve_groups(stream: Stream, partitioned: bool) -> dict[int, list[int]]:
    """The physical tags of each curve. A negative one only reverses it."""
    if partitioned:
        stream.one(SIZE)
        stream.take(INT, 2 * stream.one(SIZE))
    groups = {}
    for dimension, count in enumerate(stream.take(SIZE, 4)[:2]):
        for _ in range(count):
            tag, parent_dimension = stream.one(INT), dimension
            if partitioned:
                parent_dimension = stream.take(INT, 2)[0]
                stream.take(INT, stream.one(SIZE))
            stream.take(REAL, 6 if dimension else 3)
            physical = abs(stream.take(INT, stream.one(SIZE))).tolist()
            if dimension == 1:
                stream.take(INT, stream.one(SIZE))
                groups[tag] = physical if parent_dimension == 1 else []
    return groups


def _nodes(stream: Stream) -> Iterator[tuple[Indices, Floats]]:
    for _ in range(stream.take(SIZE, 4)[0]):
        dimension, _, parametric = stream.take(INT, 3).tolist()
        if dimension not in range(4):
            raise stream.fault(f"a block of nodes has {dimension} dimensions")
        count, width = stream.one(SIZE), 3 + dimension * bool(parametric)
        yield stream.take(SIZE, count), stream.take(REAL, count * width).reshape(-1, width)[:, :3]


def _elements(stream: Stream) -> Iterator[_Block]:
    for _ in range(stream.take(SIZE, 4)[0]):
        _, entity, kind = stream.take(INT, 3).tolist()
        corners, size = _shape(stream, kind)
        table = stream.take(SIZE, stream.one(SIZE) * (1 + size)).reshape(-1, 1 + size)
        yield _Block(table[:, 1 : 1 + corners], np.full(len(table), entity))


def _old_elements(stream: Stream, is_binary: bool) -> Iterator[_Block]:
    """A text record is: number, type, count of tags, tags, nodes.

    A binary one is: type, count of elements, count of tags, and for each its number, tags and nodes.
    """
    left = stream.count()
    while left > 0:
        start, head = stream.at, stream.take(INT, 3).tolist()
        kind, together = head[:2] if is_binary else (head[1], 1)
        (corners, size), tags = _shape(stream, kind), head[2]
        if tags < 0 or together < 1:
            raise stream.fault("an element has a count below zero")
        stream.at, width = start, is_binary + tags + size
        length, same = 3 + together * width, slice(0 if is_binary else 1, 3)
        run = _records_alike(stream, length, same, max(left // together, 1))
        table = stream.take(INT, run * length).reshape(run, length)[:, 3:].reshape(-1, width)[:, is_binary:]
        group, entity = (table[:, k] if k < tags else np.zeros(len(table), int) for k in (0, 1))
        yield _Block(table[:, tags : tags + corners], entity, np.abs(group))
        left -= len(table)


def _records_alike(stream: Stream, length: int, same: slice, most: int) -> int:
    """How many of the next records agree with the first in some columns, so that they are read as one."""
    window = 8
    while True:
        ahead = stream.peek(INT, min(window, most) * length)
        if len(ahead) < length:
            return 1
        heads = ahead[: len(ahead) // length * length].reshape(-1, length)[:, same]
        differs = (heads != heads[0]).any(axis=1)
        if differs.any() or len(heads) < window:
            return int(differs.argmax()) if differs.any() else len(heads)
        window *= 8


def _shape(stream: Stream, kind: int) -> tuple[int, int]:
    if kind not in _SHAPES:
        cause = f"elements of type {kind} are not lines, triangles or quadrilaterals up to order 5"
        raise stream.fault(cause, "Save a 2D mesh.")
    return _SHAPES[kind]


def _by_width(faces: list[_Block]) -> Iterator[Indices]:
    for width in (3, 4):
        if blocks := [block.corners for block in faces if block.corners.shape[1] == width]:
            yield np.concatenate(blocks)


def _once_each(cells: Indices) -> Indices:
    """Version 2 repeats an element for each physical group that it is in."""
    corners = np.sort(cells, axis=1)
    order = np.lexsort(corners.T)
    return cells[np.sort(order[np.diff(corners[order], axis=0, prepend=-2).any(axis=1)])]


def _curves(
    blocks: list[_Block], groups: dict[int, list[int]], names: dict[str, str], path: Path
) -> dict[str, Indices]:
    """Node numbers in pairs, by physical name, else physical tag; in a file with neither, by curve."""
    blocks = [block for block in blocks if len(block.corners)]
    tagged = [(block.corners, block.group) for block in blocks if block.group is not None]
    for block in blocks:
        tags = groups.get(int(block.entity[0]), []) if block.group is None else []
        tagged += [(block.corners, np.full(len(block.corners), tag)) for tag in tags]
    if not any(tags.any() for _, tags in tagged):
        if names:
            message = (
                f"{path}: no element bears the physical names, so curves go by their numbers. Gmsh drops "
                "them from format 2.2 when it saves all elements; format 4.1 keeps them"
            )
            warnings.warn(message, InputWarning, stacklevel=3)
        tagged, names = [(block.corners, block.entity) for block in blocks], {}
    curves: dict[str, Indices] = {}
    if tagged:
        for tag, pairs in by_mark(*map(np.concatenate, zip(*tagged, strict=True))).items():
            name = names.get(tag, tag)
            curves[name] = np.concatenate([curves.get(name, pairs[:0]), pairs])
    return curves
