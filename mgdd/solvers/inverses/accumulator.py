"""A sparse vector that is being summed: dense values, with a list of the places in use."""

from typing import NamedTuple

import numpy as np

from mgdd.arrays import Floats, Indices, Mask
from mgdd.compiler import lean_kernel


class Accumulator(NamedTuple):
    values: Floats  # (n,)
    listed: Mask  # (n,)
    places: Indices  # (n + 1,) the list, whose length is its last entry


def accumulator(n: int) -> Accumulator:
    return Accumulator(np.zeros(n), np.zeros(n, np.bool_), np.zeros(n + 1, np.int32))


@lean_kernel
def add(vector: Accumulator, place: int, value: float) -> None:
    values, listed, places = vector
    if not listed[place]:
        listed[place] = True
        places[places[-1]] = place
        places[-1] += 1
    values[place] += value


@lean_kernel
def clear(vector: Accumulator) -> None:
    values, listed, places = vector
    for k in range(places[-1]):
        values[places[k]], listed[places[k]] = 0.0, False
    places[-1] = 0


@lean_kernel
def take_largest(vector: Accumulator, floor: float, columns: Indices, kept: Floats) -> int:
    """Empty the vector into a row: as many of its entries above `floor` as fit, the largest first."""
    values, _, places = vector
    count = 0
    for k in range(places[-1]):
        value = values[places[k]]
        if abs(value) > floor:
            slot = count
            while slot > 0 and abs(kept[slot - 1]) < abs(value):
                if slot < len(kept):
                    columns[slot], kept[slot] = columns[slot - 1], kept[slot - 1]
                slot -= 1
            if slot < len(kept):
                columns[slot], kept[slot] = places[k], value
            count = min(count + 1, len(kept))
    clear(vector)
    return count
