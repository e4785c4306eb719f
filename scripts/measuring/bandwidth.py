"""Memory bandwidth: the STREAM triad, and how near a kernel comes to it."""

import time
from collections.abc import Callable

import numpy as np

from mgdd.arrays import Floats
from mgdd.compiler import summing_kernel

_LENGTH = 30_000_000  # far beyond any cache


def best_time(action: Callable[[], object], runs: int = 10) -> float:
    times = []
    for _ in range(runs):
        started = time.perf_counter()
        action()
        times.append(time.perf_counter() - started)
    return min(times)


def stream_triad() -> float:
    """Bytes a second on one core, counted as STREAM does: two reads and a write."""
    a, b, c = (np.ones(_LENGTH) for _ in range(3))
    return 24 * _LENGTH / best_time(lambda: _triad(a, b, c))


@summing_kernel
def _triad(a: Floats, b: Floats, c: Floats) -> None:
    for i in range(len(a)):
        a[i] = b[i] + 3 * c[i]
