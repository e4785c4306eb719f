"""Shewchuk's Triangle: a mesh in .node or .poly with .ele, or an outline in .poly alone."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from mgdd.arrays import Floats, Indices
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

if TYPE_CHECKING:
    from mgdd.mesh.outline import Outline

_MOST_ATTRIBUTES = 1000


@dataclass(frozen=True)
class _Vertices:
    points: Floats
    numbers: NodeNumbers
    marks: Indices | None


def read_triangle(path: Path, crs: str | None) -> "Listing | Outline":
    poly_file = companion(path, ".poly")
    poly = Rows.of(poly_file) if poly_file else None
    is_outline = path.suffix.lower() == ".poly" and companion(path, ".ele") is None
    vertices = _vertices(poly) if poly else None
    # Triangle writes the nodes that it adds to the .node file, whatever an older .poly holds.
    if vertices is None or (not is_outline and companion(path, ".node")):
        rows = Rows.of(needed_companion(path, ".node", "the vertices"))
        if (vertices := _vertices(rows)) is None:
            raise rows.fault(0, "the file lists no vertices")
    pairs, marks = _segments(poly, vertices) if poly else (np.empty((0, 2), int), np.empty(0, int))
    if poly and is_outline:
        from mgdd.mesh.enclosure import enclosed_outline

        count = 0 if poly.ended else poly.header("the count of holes")[0]
        holes = poly.numbers(poly.take(count, "holes"), (1, 2), "a hole (number, x, y)")
        named = by_mark(pairs, marks)
        return enclosed_outline(path, vertices.points, pairs, named, holes, crs or sidecar_crs(path))

    rows = Rows.of(needed_companion(path, ".ele", "the triangles"))
    block = rows.take(rows.header("the count of triangles")[0], "triangles")
    corners = rows.wholes(block, (1, 2, 3), "a triangle (number and three vertices)")
    if not rows.ended:
        raise rows.fault(rows.at, f"more rows follow the {len(block):,} triangles that the file announces")
    cells = vertices.numbers.rows(corners, rows.path, rows.lines[block])
    if not marks.any() and (edge_file := companion(path, ".edge")):
        pairs, marks = _segments(Rows.of(edge_file), vertices)
    named = by_mark(pairs, marks)
    if not named and vertices.marks is not None:
        named = by_node_marks(vertices.points, cells, vertices.marks)
    return Listing(rows.path, vertices.points, cells, named, crs=sidecar_crs(path), lines=rows.lines[block])


def _vertices(rows: Rows) -> _Vertices | None:
    """None where a .poly file leaves them to the .node file."""
    count, *rest = rows.header("the count of vertices")
    dimension, attributes, marked = [*rest, *[2, 0, 0][len(rest) :]][:3]
    if dimension != 2 or not 0 <= attributes <= _MOST_ATTRIBUTES:
        cause = f"the vertices have {dimension} dimensions and {attributes} attributes"
        raise rows.fault(0, cause, "Give a plane mesh, whose first line is like `100 2 0 1`.")
    if count == 0:
        return None
    block, what = rows.take(count, "vertices"), "a vertex (number, x, y, attributes, marker)"
    whole = rows.wholes(block, (0, 3 + attributes) if marked else (0,), what)
    numbers = NodeNumbers(rows.path, whole[:, 0], rows.lines[block])
    return _Vertices(rows.numbers(block, (1, 2), what), numbers, whole[:, 1] if marked else None)


def _segments(rows: Rows, vertices: _Vertices) -> tuple[Indices, Indices]:
    count, marked = [*rows.header("the count of segments"), 0][:2]
    block = rows.take(count, "segments")
    # Triangle takes a marker that is left out for 0.
    rows.texts[block] += " 0"
    marks = rows.wholes(block, (3,), "a segment (number, two vertices, marker)")[:, 0]
    ends = rows.wholes(block, (1, 2), "a segment (number, two vertices, marker)")
    return vertices.numbers.rows(ends, rows.path, rows.lines[block]), marks * bool(marked)
