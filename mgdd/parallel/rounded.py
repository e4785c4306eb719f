"""Sums that are the same on any number of ranks, for the price of their last digits."""

import math

from mgdd.parallel.world import World

_BITS = 26


class RoundedSums:
    """The order of a sum changes only its last bits, and these are cut off, so it very rarely shows."""

    def __init__(self, world: World) -> None:
        self._world = world

    def sum(self, *values: float) -> list[float]:
        return [_rounded(total) for total in self._world.sum(*values)]


def _rounded(value: float) -> float:
    if not math.isfinite(value):
        return value
    fraction, exponent = math.frexp(value)
    return math.ldexp(round(fraction * 2**_BITS), exponent - _BITS)
