"""How many times a boundary goes round a point: once in the water, and never on land."""

import numpy as np

from mgdd.arrays import Floats, Indices

_PAIRS_AT_ONCE = 1 << 21


def windings(sides: Floats, points: Floats) -> Indices:
    """For (n, 2, 2) directed sides that close, and (m, 2) points, by the crossings of a ray to the east."""
    order = np.argsort(points[:, 1])
    x, y = points[order].T
    low, high = np.searchsorted(y, np.sort(sides[:, :, 1], axis=1)).T
    level = high - low  # how many points are level with each side
    total = np.zeros(len(points))
    cuts = np.flatnonzero(np.diff(np.cumsum(level) // _PAIRS_AT_ONCE)) + 1
    for batch in np.split(np.arange(len(sides)), cuts):
        count = level[batch]
        point = np.repeat(low[batch] - np.cumsum(count) + count, count) + np.arange(count.sum())
        x0, y0, x1, y1 = sides.reshape(-1, 4)[np.repeat(batch, count)].T
        crossed = x0 + (x1 - x0) * (y[point] - y0) / (y1 - y0) > x[point]
        total += np.bincount(point, crossed * np.sign(y1 - y0), len(points))
    return total.astype(int)[np.argsort(order)]
