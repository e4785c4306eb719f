"""The highest values that each cell has seen, and when the water came."""

import math
from typing import NamedTuple

import numpy as np

from mgdd.arrays import Floats
from mgdd.compiler import lean_kernel
from mgdd.models.water.state import U, V, Water


class Extremes(NamedTuple):
    depth: Floats  # (own cells,) m
    speed: Floats  # (own cells,) m/s
    arrival: Floats  # (own cells,) s; NaN until the depth has passed the threshold


def no_extremes(cells: int) -> Extremes:
    return Extremes(np.zeros(cells), np.zeros(cells), np.full(cells, np.nan))


@lean_kernel
def record_extremes(water: Water, t: float, threshold: float, extremes: Extremes) -> None:
    for c in range(len(water.depth)):
        extremes.depth[c] = max(extremes.depth[c], water.depth[c])
        extremes.speed[c] = max(extremes.speed[c], math.sqrt(water.cells[c, U] ** 2 + water.cells[c, V] ** 2))
        if water.depth[c] > threshold and math.isnan(extremes.arrival[c]):
            extremes.arrival[c] = t
