"""Local search: try an edit beside a wide angle, let the nodes round it settle, and keep it if it pays.

Moving nodes cannot mend a node with four neighbours, or one on a straight shore with two triangles.
"""

import math

from mgdd.arrays import Floats, Indices
from mgdd.compiler import kernel
from mgdd.mesh.generate.draft import (
    ALIVE,
    LOGGED,
    NODES,
    TRIANGLES,
    Draft,
    collapse,
    flip,
    others,
    split,
    write,
)
from mgdd.mesh.generate.smooth import INVERTED, cotangent_sum, move, triangle_cost

DICE = 8  # random numbers that one trial takes
PATCH = 64  # the most nodes that settle after an edit
SWEEPS = 8


@kernel
def widest(points: Floats, triangles: Indices, row: int) -> float:
    """½ − cos of a triangle's largest angle; negative for a row that is not in use."""
    a, b, c = triangles[row, 0], triangles[row, 1], triangles[row, 2]
    if a < 0:
        return -1.0
    pp = (points[a, 0] - points[b, 0]) ** 2 + (points[a, 1] - points[b, 1]) ** 2
    qq = (points[b, 0] - points[c, 0]) ** 2 + (points[b, 1] - points[c, 1]) ** 2
    rr = (points[c, 0] - points[a, 0]) ** 2 + (points[c, 1] - points[a, 1]) ** 2
    longest = max(pp, qq, rr)
    return 0.5 - (pp + qq + rr - 2 * longest) / (2 * math.sqrt(pp * qq * rr / longest))


@kernel
def measure(points: Floats, triangles: Indices, widths: Floats) -> None:
    for row in range(len(widths)):
        widths[row] = widest(points, triangles, row)


@kernel
def edit(draft: Draft, node: int, where: int, what: int) -> bool:
    """Flip, collapse or split an edge of one of the triangles at `node`."""
    points, _, _, triangles, fans, log, used = draft
    if fans[node, 0] == 0:
        return False
    row = fans[node, 1 + where // 6 % fans[node, 0]]
    a, b = triangles[row, where % 3], triangles[row, (where + 1 + where // 3 % 2) % 3]
    kind = what % 3
    if kind == 0:
        return flip(triangles, fans, log, used, a, b)
    if kind == 1:
        return collapse(draft, a, b)
    if not split(draft, a, b):
        return False
    # The new node has too few neighbours to be acute: it takes one or two more, across the weakest edges.
    new = used[NODES] - 1
    for _ in range(1 + what // 3 % 2):
        least = 2.0
        for place in range(1, fans[new, 0] + 1):
            second, third = others(triangles, fans[new, place], new)
            strength = cotangent_sum(points, triangles, fans, second, third)
            if strength < least:
                least, a, b = strength, second, third
        if least < 2.0:
            flip(triangles, fans, log, used, a, b)
    return True


@kernel
def halve(draft: Draft, edges: Indices) -> None:
    """Split each of some (n, 2) distinct edges, whatever it costs."""
    for edge in range(len(edges)):
        draft.used[LOGGED] = 0
        split(draft, edges[edge, 0], edges[edge, 1])


@kernel
def cost_of_edits(points: Floats, triangles: Indices, log: Indices, logged: int, limit: float) -> float:
    """What the logged edits added to the cost. A row may have been written more than once."""
    change = 0.0
    for entry in range(logged):
        row = log[entry, 3]
        first = 0
        while log[first, 3] != row:
            first += 1
        if first == entry:
            change += triangle_cost(points, triangles[row, 0], triangles[row, 1], triangles[row, 2], limit)
            change -= triangle_cost(points, log[entry, 0], log[entry, 1], log[entry, 2], limit)
    return change


@kernel
def gather(
    triangles: Indices, fans: Indices, log: Indices, logged: int, patch: Indices, seen: Indices
) -> int:
    """Fill `patch` with the nodes of the edited triangles, then their neighbours. `seen` is left zero."""
    size = 0
    for entry in range(logged):
        for corner in range(3):
            node = log[entry, corner]
            if node >= 0 and seen[node] == 0 and size < PATCH:
                seen[node], patch[size] = 1, node
                size += 1
    for member in range(size):
        for place in range(1, fans[patch[member], 0] + 1):
            for corner in range(3):
                node = triangles[fans[patch[member], place], corner]
                if seen[node] == 0 and size < PATCH:
                    seen[node], patch[size] = 1, node
                    size += 1
    for member in range(size):
        seen[patch[member]] = 0
    return size


@kernel
def try_edits(
    draft: Draft, rows: Indices, dice: Indices, rules: Floats, patch: Indices, former: Floats, seen: Indices
) -> None:
    points, _, _, triangles, fans, log, used = draft
    limit, trigger, heat, fewest, most, price = rules[0], rules[1], rules[2], rules[3], rules[4], rules[5]
    for trial in range(len(rows)):
        if widest(points, triangles, rows[trial]) <= trigger:
            continue
        nodes_before, triangles_before, cells = used[NODES], used[TRIANGLES], used[ALIVE]
        used[LOGGED] = 0
        node = triangles[rows[trial], dice[trial, 0] % 3]
        for turn in range(1 + (dice[trial, 1] % 3 == 0)):
            edit(draft, node, dice[trial, 2 + 2 * turn], dice[trial, 3 + 2 * turn])
        logged = used[LOGGED]
        change = cost_of_edits(points, triangles, log, logged, limit)
        change += price * (
            max(0.0, fewest - used[ALIVE], used[ALIVE] - most) - max(0.0, fewest - cells, cells - most)
        )
        change -= heat * (dice[trial, 6] % 1024) / 1024
        if change < INVERTED / 2:
            size = gather(triangles, fans, log, logged, patch, seen)
            for member in range(size):
                former[member, 0], former[member, 1] = points[patch[member], 0], points[patch[member], 1]
            for sweep in range(SWEEPS):
                gain = 0.0
                for member in range(size):
                    gain += move(draft, patch[member], limit)
                change += gain
                if sweep > 0 and change + 3 * gain > 0:  # at this rate it will never pay
                    break
            if change < 0:
                continue
            for member in range(size):
                points[patch[member], 0], points[patch[member], 1] = former[member, 0], former[member, 1]
        for entry in range(logged - 1, -1, -1):
            write(triangles, fans, log, used, log[entry, 3], (log[entry, 0], log[entry, 1], log[entry, 2]))
        used[NODES], used[TRIANGLES] = nodes_before, triangles_before
