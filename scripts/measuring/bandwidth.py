"""Memory bandwidth: the STREAM triad, and how near a kernel comes to it."""

import time
from collections.abc import Callable

import numpy as np

from mgdd.arrays import Floats
from mgdd.compiler import summing_kernel
from mgdd.parallel.threads import share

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


def beside_triad(action: Callable[[], object], threads: int, runs: int) -> tuple[float, float]:
    """The best seconds of `action` and the triad's best bytes a second. They take turns."""
    arrays, bounds = np.ones((3, _LENGTH)), [_LENGTH * k // threads for k in range(threads + 1)]

    def triad() -> None:
        share(lambda first, end: _triad(*arrays[:, first:end]), bounds)

    seconds, triad_seconds = np.min(
        [(best_time(action, 1), best_time(triad, 1)) for _ in range(runs)], axis=0
    )
    return seconds, 24 * _LENGTH / triad_seconds
