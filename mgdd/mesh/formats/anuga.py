"""ANUGA's .tsh: vertices with titled attributes, triangles, tagged segments, and at the end an origin."""

import re
from pathlib import Path

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.mesh.formats.listing import Listing, NodeNumbers, sidecar_crs
from mgdd.mesh.formats.rows import Rows
from mgdd.textfile import read_text


def read_tsh(path: Path, crs: str | None) -> Listing:
    text = read_text(path)
    rows = Rows.of(path, text)
    count, attributes = [*rows.header("the count of vertices"), 0][:2]
    block, what = rows.take(count, "vertices"), "a vertex (number, x, y, attributes)"
    numbers = NodeNumbers(path, rows.wholes(block, (0,), what)[:, 0], rows.lines[block])
    points = rows.numbers(block, (1, 2), what)
    titles = []
    while not rows.ended and not rows.texts[rows.at][0].isdigit():
        titles.append(rows.texts[rows.at].lower())
        rows.at += 1
    bed = None
    if "elevation" in titles[:attributes]:
        bed = rows.numbers(block, (3 + titles.index("elevation"),), what, finite=False)[:, 0]

    block = rows.take(rows.header("the count of triangles")[0], "triangles")
    lines = rows.lines[block]
    cells = numbers.rows(rows.wholes(block, (1, 2, 3), "a triangle (number, three vertices)"), path, lines)

    block = rows.take(rows.header("the count of segments")[0], "segments")
    ends = rows.wholes(block, (1, 2), "a segment (number, two vertices, tag)")
    pairs = numbers.rows(ends, path, rows.lines[block])
    tagged: dict[str, list[int]] = {}
    for row, segment in enumerate(rows.texts[block]):
        tagged.setdefault(" ".join(segment.split()[3:]), []).append(row)
    named: dict[str, Indices] = {tag: pairs[members] for tag, members in tagged.items() if tag}

    # The outline that was meshed is of no use here, but a file that ends inside it has lost its origin.
    for part in () if rows.ended else ("outline vertices", "outline segments", "holes", "regions"):
        rows.take(rows.header(f"the count of {part}")[0], part)
    return Listing(
        path, points + _origin(path, text), cells, named, bed=bed, crs=sidecar_crs(path), lines=lines
    )


def _origin(path: Path, text: str) -> Floats:
    """Its UTM zone is not used, since the file does not give the hemisphere or the datum."""
    title = re.search(r"#\s?geo reference.*", text, re.IGNORECASE)
    if title is None:
        return np.zeros(2)
    rows = Rows(path, text[title.start() :], first_line=text.count("\n", 0, title.start()) + 1)
    rows.at = 1
    block = rows.take(3, "rows of the geo reference")
    return rows.numbers(block[1:], (0,), "a coordinate of the origin")[:, 0]
