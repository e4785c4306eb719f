"""Niceno's EasyMesh: a mesh in .n, .e and .s, also as AFEPack writes them, or an outline in .d."""

import re
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.errors import InputError
from mgdd.mesh.formats.listing import (
    Listing,
    NodeNumbers,
    by_mark,
    by_node_marks,
    companion,
    needed_companion,
    sidecar_crs,
)
from mgdd.mesh.formats.rows import Rows
from mgdd.textfile import read_text

if TYPE_CHECKING:
    from mgdd.mesh.outline import Outline


def read_easymesh(path: Path, crs: str | None) -> Listing:
    rows, block = _table(needed_companion(path, ".n", "the nodes"), "nodes")
    what = "a node (number, x, y, marker)"
    points, whole = rows.numbers(block, (1, 2), what), rows.wholes(block, (0, 3), what)
    numbers = NodeNumbers(rows.path, whole[:, 0], rows.lines[block])

    rows, block = _table(needed_companion(path, ".e", "the triangles"), "triangles")
    lines = rows.lines[block]
    corners = rows.wholes(block, range(1, 10), "a triangle (number, nodes, neighbours, sides)")[:, :3]
    cells = numbers.rows(corners, rows.path, lines)

    if side_file := companion(path, ".s"):
        sides, block = _table(side_file, "sides")
        table = sides.wholes(block, (1, 2, 5), "a side (number, two nodes, two triangles, marker)")
        named = by_mark(numbers.rows(table[:, :2], side_file, sides.lines[block]), table[:, 2])
    else:
        named = by_node_marks(points, cells, whole[:, 1])
    return Listing(rows.path, points, cells, named, crs=sidecar_crs(path), lines=lines)


def read_easymesh_outline(path: Path, crs: str | None) -> "Outline":
    from mgdd.mesh.enclosure import enclosed_outline

    # A comment runs from one # to the next, over any number of lines.
    text = re.sub(r"#[^#]*#", lambda comment: "\n" * comment[0].count("\n") or " ", read_text(path))
    if "#" in text:
        line = text.count("\n", 0, text.index("#")) + 1
        raise InputError(f"{path}, line {line}: a comment never ends. Close each one with a second #.")
    rows = Rows(path, text.replace(":", " "))
    block, what = rows.take(rows.header("the count of points")[0], "points"), "a point (number, x, y)"
    points = rows.numbers(block, (1, 2), what)
    numbers = NodeNumbers(path, rows.wholes(block, (0,), what)[:, 0], rows.lines[block])
    block = rows.take(rows.header("the count of segments")[0], "segments")
    table = rows.wholes(block, (1, 2, 3), "a segment (number, two points, marker)")
    pairs = numbers.rows(table[:, :2], path, rows.lines[block])
    named = by_mark(pairs, table[:, 2])
    return enclosed_outline(path, points, pairs, named, _holes(points, pairs), crs or sidecar_crs(path))


def _table(path: Path, what: str) -> tuple[Rows, Indices]:
    """In both dialects a file's own count comes first, and a legend may follow the rows."""
    rows = Rows(path, read_text(path).replace(":", " "))
    block = rows.take(rows.header(f"the count of {what}")[0], what)
    if not rows.ended and rows.texts[rows.at][0].isdigit():
        raise rows.fault(rows.at, f"more rows follow the {len(block):,} {what} that the file announces")
    return rows, block


def _holes(points: Floats, pairs: Indices) -> Floats:
    """A point in each closed chain that runs clockwise. Other inner chains only steer EasyMesh's sizes."""
    loops, start = [], 0
    for row, (first, second) in enumerate(pairs.tolist()):
        if row > start and first != pairs[row - 1, 1]:
            start = row
        if second == pairs[start, 0]:
            loops.append(points[pairs[start : row + 1]] @ [1, 1j])
            start = row + 1
    with np.errstate(all="ignore"):  # absurd coordinates are refused later
        areas = [((loop[:, 0] - loop[0, 0]).conj() * (loop[:, 1] - loop[0, 0])).imag.sum() for loop in loops]
        outermost = max(map(abs, areas), default=0)
        sides = [loop[0] for loop, area in zip(loops, areas, strict=True) if -outermost < area < 0]
        inside = np.array([(a + b) / 2 - 1e-4j * (b - a) for a, b in sides], complex)
    return np.column_stack([inside.real, inside.imag])
