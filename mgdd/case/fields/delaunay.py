"""Delaunay triangles by Triangle, and the search for the one around a point.

Importing scipy.spatial for this would cost each rank more than all the work on a usual survey.
"""

from itertools import chain

import numpy as np
from meshpy import _internals, triangle

from mgdd.arrays import Floats, Indices


def delaunay(sites: Floats) -> tuple[Indices, Indices]:
    """(t, 3) each: the corners, anticlockwise, and the triangle opposite each corner or -1."""
    given, made = triangle.MeshInfo(), triangle.MeshInfo()
    given.set_points(sites.tolist())
    _internals.triangulate("zQnNB", given, made, triangle.MeshInfo(), None)
    count = len(made.elements)
    corners, neighbours = (
        np.fromiter(chain.from_iterable(map(table.__getitem__, range(count))), int, 3 * count).reshape(-1, 3)
        for table in (made.elements, made.neighbors)
    )
    return corners, neighbours


def locate(sites: Floats, corners: Indices, neighbours: Indices, points: Floats) -> Indices:
    """The triangle around each point, or -1: a walk from a nearby one, across edges that face the point."""
    low, high = sites.min(axis=0), sites.max(axis=0)
    keys = _z_order((sites[corners].mean(axis=1) - low) / (high - low).max())
    order = np.argsort(keys)
    wanted = _z_order((points - low) / (high - low).max())
    after = np.searchsorted(keys[order], wanted).clip(0, len(order) - 1)
    before, after = order[np.maximum(after - 1, 0)], order[after]
    here = np.where((keys[before] ^ wanted) < (keys[after] ^ wanted), before, after)

    found = np.full(len(points), -1)
    walking = np.arange(len(points))
    for _ in range(len(corners)):  # a walk on Delaunay triangles never returns to one
        a, b, c = sites[corners[here].T] - points[walking]
        areas = np.array([cross(b, c), cross(c, a), cross(a, b)])
        arrived = areas.min(axis=0) >= 0
        found[walking[arrived]] = here[arrived]
        here = neighbours[here, areas.argmin(axis=0)]
        onward = ~arrived & (here >= 0)
        walking, here = walking[onward], here[onward]
        if not len(walking):
            break
    return found


def cross(u: Floats, v: Floats) -> Floats:
    return u[:, 0] * v[:, 1] - u[:, 1] * v[:, 0]


def _z_order(places: Floats) -> Indices:
    """Position on Morton's curve through the unit square: the bits of x and y, interleaved."""
    bits = (places.clip(0, 1) * 0xFFFF).astype(np.int64)
    for shift, mask in (8, 0x00FF00FF), (4, 0x0F0F0F0F), (2, 0x33333333), (1, 0x55555555):
        bits = (bits | bits << shift) & mask
    return bits[:, 0] | bits[:, 1] << 1
