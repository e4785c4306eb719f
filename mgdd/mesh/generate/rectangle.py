"""The acute mesh of a rectangle in closed form, which needs neither Triangle nor a compiled kernel.

Staggered rows of nodes would leave right triangles at two of the sides. So the rows stop short of those
sides, and a column of nodes half-way between them joins the two:

    o     o     o   o   o     o     o
       o                         o
    o        o    o   o    o        o
       o                         o
    o     o     o   o   o     o     o
"""

import math

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.mesh.frame import Frame
from mgdd.mesh.mesh import Mesh

# Distances from the side in heights of a row, set so that nodes with five neighbours have angles near 72°.
COLUMN = 0.68
EVEN_START, ODD_START = 1.37, 1.69
OUTER_START = 1.10  # of the first and the last row
COLUMN_START = 0.70  # from those rows to the ends of the column
# The height of a row over the distance between its nodes.
FLATTEST, EQUILATERAL, TALLEST = 0.66, math.sqrt(3) / 2, 1.3
END_CELLS = 7  # n nodes in an odd row make 2n + 7 triangles a row
COUNT_TOLERANCE = 0.04

Rectangle = tuple[float, float, float, float]  # x0, y0, x1, y1


def rectangle_in_rows(bounds: Rectangle, cells: int, frame: Frame) -> Mesh | None:
    """None if no whole rows of well-shaped triangles come to about `cells`."""
    x0, y0, x1, y1 = bounds
    options = [
        (*plan, upright)
        for upright, sides in ((False, (x1 - x0, y1 - y0)), (True, (y1 - y0, x1 - x0)))
        for plan in _plans(*sides, cells)
    ]
    if not options:
        return None
    _, rows, columns, upright = min(options)
    triangles, sides = _connect(rows, columns)
    if upright:  # a mirror image, in which triangles and edges run the other way
        nodes, triangles = _place((y0, x0, y1, x1), rows, columns)[:, ::-1].copy(), triangles[:, ::-1].copy()
        bottom, top, left, right = (side[:, ::-1].copy() for side in sides)
    else:
        nodes = _place(bounds, rows, columns)
        left, right, bottom, top = sides
    return Mesh(nodes, triangles, {"left": left, "right": right, "bottom": bottom, "top": top}, frame)


def _plans(length: float, width: float, cells: int) -> list[tuple[float, int, int]]:
    """A cost, an even number of rows and the nodes in an odd one, for each way to about `cells` triangles."""
    pairs = math.floor(math.sqrt(cells * width / length / (2 * EQUILATERAL)) / 2)
    plans = []
    for rows in range(2 * max(1, pairs - 1), 2 * pairs + 5, 2):
        columns, height = round((cells / rows - END_CELLS) / 2), width / rows
        inner, miss = length - 2 * ODD_START * height, abs(rows * (2 * columns + END_CELLS) / cells - 1)
        shape = height * (columns - 1) / inner if inner > 0 else 0
        if miss <= COUNT_TOLERANCE and FLATTEST <= shape <= TALLEST:
            # The last term is the share of cells at the ends, so that rows run lengthwise.
            plans.append((abs(math.log(shape / EQUILATERAL)) + 3 * miss + 1 / columns, rows, columns))
    return plans


def _numbers(rows: int, columns: int) -> tuple[Indices, Indices, Indices, Indices]:
    """Nodes of the even rows, the odd rows, the (rows + 1, 2) sides and the (rows, 2) columns beside them."""
    shapes = (rows // 2 + 1, columns + 1), (rows // 2, columns), (rows + 1, 2), (rows, 2)
    starts = np.cumsum([0, *map(math.prod, shapes)])
    even, odd, side, column = (np.arange(*starts[k : k + 2]).reshape(shapes[k]) for k in range(4))
    return even, odd, side, column


def _place(bounds: Rectangle, rows: int, columns: int) -> Floats:
    """The nodes, for rows that run along x."""
    x0, y0, x1, y1 = bounds
    even, odd, side, column = _numbers(rows, columns)
    height, levels = (y1 - y0) / rows, np.linspace(y0, y1, rows + 1)[:, None]

    def from_sides(distance: float) -> tuple[float, float]:
        return x0 + distance * height, x1 - distance * height

    x, y = np.empty((2, column.max() + 1))
    x[odd] = np.linspace(*from_sides(ODD_START), columns)
    x[even[:, 1:-1]] = (x[odd[0, :-1]] + x[odd[0, 1:]]) / 2
    x[even[:, [0, -1]]] = from_sides(EVEN_START)
    x[even[[0, -1]][:, [0, -1]]] = from_sides(OUTER_START)
    x[side], x[column] = from_sides(0), from_sides(COLUMN)
    y[even], y[odd], y[side], y[column] = levels[::2], levels[1::2], levels, levels[:-1] + height / 2
    y[column[0]], y[column[-1]] = y0 + COLUMN_START * height, y1 - COLUMN_START * height
    return np.column_stack([x, y])


def _connect(rows: int, columns: int) -> tuple[Indices, list[Indices]]:
    """The triangles, and the left, right, bottom and top edges."""
    even, odd, side, column = _numbers(rows, columns)
    ends = np.empty_like(side)
    ends[::2], ends[1::2] = even[:, [0, -1]], odd[:, [0, -1]]
    below, above = even[:-1], even[1:]
    within_rows = (
        (below[:, :-1], below[:, 1:], odd),
        (below[:, 1:-1], odd[:, 1:], odd[:, :-1]),
        (odd[:, :-1], odd[:, 1:], above[:, 1:-1]),
        (odd, above[:, 1:], above[:, :-1]),
    )
    round_columns = (
        (side[:1], ends[:1], column[:1]),
        (side[:-1], column, side[1:]),
        (column, ends[:-1], ends[1:]),
        (side[1:-1], column[:-1], column[1:]),
        (column[:-1], ends[1:-1], column[1:]),
        (side[-1:], column[-1:], ends[-1:]),
    )
    middle = np.hstack([np.stack(corners, axis=-1) for corners in within_rows]).reshape(-1, 3)
    outer = np.vstack([np.stack(corners, axis=-1) for corners in round_columns])
    bottom, top = (np.concatenate([side[k, :1], even[k], side[k, 1:]]) for k in (0, -1))
    paths = side[::-1, 0], side[:, 1], bottom, top[::-1]
    edges = [np.column_stack([path[:-1], path[1:]]) for path in paths]
    return np.vstack([outer[:, 0], middle, outer[:, 1, ::-1]]), edges
