"""A penalty on angles, and node moves and Delaunay flips that lower it.

With u = ½ − cos(angle), which is 0 at 60°, each angle costs

    EVEN · u² + max(0, u − limit)² + SHARP · max(0, −u − NARROW)².

The first term draws all angles gently to 60°. The second pushes hard on those above the limit.
"""

import math

from mgdd.arrays import Floats, Indices
from mgdd.compiler import kernel
from mgdd.mesh.generate.draft import LOGGED, Draft, beside, flip, others

EVEN = 0.01
SHARP = 0.3
NARROW = math.cos(math.radians(35)) - 0.5
INVERTED = 1e4  # the cost of a triangle that is flat or turned over: more than any patch of real ones


def limit_at(degrees: float) -> float:
    return 0.5 - math.cos(math.radians(degrees))


@kernel
def angle_cost(cosine: float, limit: float) -> tuple[float, float, float]:
    """The cost of one angle, with half its first and second derivatives by the cosine."""
    u = 0.5 - cosine
    weight, excess = 0.0, 0.0
    if u > limit:
        weight, excess = 1.0, u - limit
    elif u < -NARROW:
        weight, excess = SHARP, u + NARROW
    return EVEN * u * u + weight * excess * excess, -EVEN * u - weight * excess, EVEN + weight


@kernel
def triangle_cost(points: Floats, a: int, b: int, c: int, limit: float) -> float:
    if a < 0:
        return 0.0
    px, py = points[b, 0] - points[a, 0], points[b, 1] - points[a, 1]
    qx, qy = points[c, 0] - points[a, 0], points[c, 1] - points[a, 1]
    pp, qq, pq = px * px + py * py, qx * qx + qy * qy, px * qx + py * qy
    if px * qy - py * qx <= 1e-7 * (pp + qq):
        return INVERTED
    p, q, r = math.sqrt(pp), math.sqrt(qq), math.sqrt(pp + qq - 2 * pq)
    scale = 1 / (p * q * r)
    return (
        angle_cost(pq * r * scale, limit)[0]
        + angle_cost((pp - pq) * q * scale, limit)[0]
        + angle_cost((qq - pq) * p * scale, limit)[0]
    )


@kernel
def move(draft: Draft, node: int, limit: float) -> float:
    """Take one Gauss-Newton step with a node, along the shore if it is on it. Returns the change in cost."""
    points, stretch, tangents, triangles, fans, _, _ = draft
    if node < len(tangents) or fans[node, 0] == 0:
        return 0.0
    x, y = points[node, 0], points[node, 1]
    before = gx = gy = hxx = hxy = hyy = 0.0
    for place in range(1, fans[node, 0] + 1):
        b, c = others(triangles, fans[node, place], node)
        px, py, qx, qy = points[b, 0] - x, points[b, 1] - y, points[c, 0] - x, points[c, 1] - y
        pp, qq, pq = px * px + py * py, qx * qx + qy * qy, px * qx + py * qy
        p, q, r = math.sqrt(pp), math.sqrt(qq), math.sqrt(pp + qq - 2 * pq)
        scale = 1 / (p * q * r)
        sine = (px * qy - py * qx) * scale  # times a side, the sine of the angle opposite
        bx, by, cx, cy = -py / pp, px / pp, qy / qq, -qx / qq  # how fast the angles at b and c close
        for cosine, dx, dy in (
            (pq * r * scale, -sine * r * (bx + cx), -sine * r * (by + cy)),
            ((pp - pq) * q * scale, sine * q * bx, sine * q * by),
            ((qq - pq) * p * scale, sine * p * cx, sine * p * cy),
        ):
            cost, slope, curvature = angle_cost(cosine, limit)
            before += cost
            gx, gy = gx + slope * dx, gy + slope * dy
            hxx, hxy, hyy = hxx + curvature * dx * dx, hxy + curvature * dx * dy, hyy + curvature * dy * dy
    if stretch[node] >= 0:
        tx, ty = tangents[stretch[node], 0], tangents[stretch[node], 1]
        along = (gx * tx + gy * ty) / (hxx * tx * tx + 2 * hxy * tx * ty + hyy * ty * ty)
        dx, dy = along * tx, along * ty
    else:
        determinant = hxx * hyy - hxy * hxy
        dx, dy = (hyy * gx - hxy * gy) / determinant, (hxx * gy - hxy * gx) / determinant
    step = 1.3  # over-relaxed, since the neighbours will follow
    while step > 0.1:
        points[node, 0], points[node, 1] = x - step * dx, y - step * dy
        after = 0.0
        for place in range(1, fans[node, 0] + 1):
            b, c = others(triangles, fans[node, place], node)
            after += triangle_cost(points, node, b, c, limit)
        if after < before:
            return after - before
        step /= 3
    points[node, 0], points[node, 1] = x, y
    return 0.0


@kernel
def cotangent_sum(points: Floats, triangles: Indices, fans: Indices, a: int, b: int) -> float:
    """Of the two angles that face the edge ab: negative where it is not Delaunay, infinite on the shore."""
    _, c, _, d = beside(triangles, fans, a, b)
    if c < 0 or d < 0:
        return math.inf
    total = 0.0
    for apex in (c, d):
        px, py = points[a, 0] - points[apex, 0], points[a, 1] - points[apex, 1]
        qx, qy = points[b, 0] - points[apex, 0], points[b, 1] - points[apex, 1]
        total += (px * qx + py * qy) / abs(px * qy - py * qx)
    return total


@kernel
def smooth(draft: Draft, nodes: Indices, limit: float, sweeps: int) -> None:
    """Move each of `nodes` in turn, and flip the edges at it that are no longer Delaunay."""
    points, _, _, triangles, fans, log, used = draft
    for _ in range(sweeps):
        for node in nodes:
            move(draft, node, limit)
            place = 1
            while place <= fans[node, 0]:
                neighbour = others(triangles, fans[node, place], node)[0]
                if cotangent_sum(points, triangles, fans, node, neighbour) < -1e-6:
                    used[LOGGED] = 0
                    flip(triangles, fans, log, used, node, neighbour)
                place += 1
