"""A mesh under construction, and the three edits that change its connectivity: flip, split and collapse."""

from typing import NamedTuple

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.compiler import kernel

NODES, TRIANGLES, LOGGED, ALIVE = range(4)  # the entries of Draft.used
CROWDED = 14  # no edit adds to a node that has this many triangles
FAN_WIDTH = 2 * CROWDED


class Draft(NamedTuple):
    """Arrays with room to grow, edited in place. The first nodes are the shore's corners, which stay put."""

    points: Floats  # (room, 2) m
    stretch: Indices  # (room,) the stretch of shore that a node slides along or starts; -1 in open water
    tangents: Floats  # (corners, 2) unit vector of each stretch
    triangles: Indices  # (room, 3) counter-clockwise; -1 in a row that is not in use
    fans: Indices  # (room, width) how many triangles meet at a node, then their numbers
    log: Indices  # (room, 4) a row's number and former nodes, for each row written since LOGGED was zeroed
    used: Indices  # rows taken of points, triangles and log; triangles alive


def new_draft(points: Floats, stretch: Indices, tangents: Floats, triangles: Indices) -> Draft:
    spare = len(points) + 500
    corner_nodes = triangles.ravel()
    order = np.argsort(corner_nodes, kind="stable")
    degree = np.bincount(corner_nodes, minlength=len(points))
    fans = np.zeros((len(points) + spare, max(FAN_WIDTH, degree.max() + 1)), np.int64)
    fans[: len(points), 0] = degree
    place = np.arange(len(order)) - np.repeat(np.cumsum(degree) - degree, degree)
    fans[corner_nodes[order], place + 1] = order // 3
    return Draft(
        np.concatenate([points, np.zeros((spare, 2))]),
        np.concatenate([stretch, np.full(spare, -1)]),
        tangents,
        np.concatenate([triangles, np.full((2 * spare, 3), -1)]),
        fans,
        np.zeros((8 * FAN_WIDTH, 4), np.int64),
        np.array([len(points), len(triangles), 0, len(triangles)]),
    )


def compacted(draft: Draft) -> tuple[Floats, Indices, Indices]:
    """Copies of the points, their stretches and the triangles, without the rows that are not in use."""
    alive = draft.fans[:, 0] > 0
    triangles = draft.triangles[draft.triangles[:, 0] >= 0]
    return draft.points[alive], draft.stretch[alive], (np.cumsum(alive) - 1)[triangles]


@kernel
def write(triangles: Indices, fans: Indices, log: Indices, used: Indices, row: int, nodes: tuple) -> None:
    """Make `row` the triangle of three `nodes`, or no triangle if they are negative."""
    log[used[LOGGED], 3] = row
    used[ALIVE] += (nodes[0] >= 0) - (triangles[row, 0] >= 0)
    for corner in range(3):
        node = triangles[row, corner]
        log[used[LOGGED], corner] = node
        if node >= 0:
            place = 1
            while fans[node, place] != row:
                place += 1
            fans[node, place] = fans[node, fans[node, 0]]
            fans[node, 0] -= 1
    for corner in range(3):
        node = nodes[corner]
        triangles[row, corner] = node
        if node >= 0:
            fans[node, 0] += 1
            fans[node, fans[node, 0]] = row
    used[LOGGED] += 1


@kernel
def others(triangles: Indices, row: int, node: int) -> tuple[int, int]:
    """The two nodes that follow `node` round a triangle."""
    if triangles[row, 0] == node:
        return triangles[row, 1], triangles[row, 2]
    if triangles[row, 1] == node:
        return triangles[row, 2], triangles[row, 0]
    return triangles[row, 0], triangles[row, 1]


@kernel
def beside(triangles: Indices, fans: Indices, a: int, b: int) -> tuple[int, int, int, int]:
    """The triangle left of the edge from a to b and its third node, then those on the right; -1 for land."""
    left = left_node = right = right_node = -1
    for place in range(1, fans[a, 0] + 1):
        second, third = others(triangles, fans[a, place], a)
        if second == b:
            left, left_node = fans[a, place], third
        if third == b:
            right, right_node = fans[a, place], second
    return left, left_node, right, right_node


@kernel
def flip(triangles: Indices, fans: Indices, log: Indices, used: Indices, a: int, b: int) -> bool:
    """Swap the edge ab for the other diagonal of its two triangles."""
    left, c, right, d = beside(triangles, fans, a, b)
    if left < 0 or right < 0 or fans[c, 0] >= CROWDED or fans[d, 0] >= CROWDED:
        return False
    write(triangles, fans, log, used, left, (a, d, c))
    write(triangles, fans, log, used, right, (b, c, d))
    return True


@kernel
def split(draft: Draft, a: int, b: int) -> bool:
    """Add a node in the middle of the edge ab."""
    points, stretch, _, triangles, fans, log, used = draft
    left, c, right, d = beside(triangles, fans, a, b)
    new = used[NODES]
    if new == len(points) or fans[c, 0] >= CROWDED or fans[d, 0] >= CROWDED:
        return False
    used[NODES] += 1
    points[new, 0] = (points[a, 0] + points[b, 0]) / 2
    points[new, 1] = (points[a, 1] + points[b, 1]) / 2
    stretch[new] = stretch[a] if right < 0 else stretch[b] if left < 0 else -1
    for row, start, end, apex in ((left, a, b, c), (right, b, a, d)):
        if row >= 0:
            write(triangles, fans, log, used, row, (start, new, apex))
            write(triangles, fans, log, used, used[TRIANGLES], (new, end, apex))
            used[TRIANGLES] += 1
    return True


@kernel
def collapse(draft: Draft, a: int, b: int) -> bool:
    """Merge node a into its neighbour b, unless that would change the shore."""
    _, stretch, tangents, triangles, fans, log, used = draft
    left, _, right, _ = beside(triangles, fans, a, b)
    leaves_shore = stretch[a] >= 0 and left >= 0 and right >= 0
    if a < len(tangents) or leaves_shore or fans[a, 0] + fans[b, 0] >= CROWDED + 4:
        return False
    while fans[a, 0] > 0:
        row = fans[a, 1]
        second, third = others(triangles, row, a)
        nodes = (-1, -1, -1) if row == left or row == right else (b, second, third)  # noqa: SIM109
        write(triangles, fans, log, used, row, nodes)
    return True
