"""Threads for kernels whose rows are independent, when one rank has the machine to itself.

Kernels release the interpreter's lock, so plain threads serve, whatever OpenMP and BLAS are pinned to.
"""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import pairwise

from mgdd.errors import InputError
from mgdd.parallel.launch import launched_ranks, usable_cores

_BYTES_A_THREAD = 4 << 20  # less is read in about the time that waking a thread takes


def threads_for(size: int) -> int:
    """How many threads should share a pass over `size` bytes. MGDD_THREADS sets the most."""
    most = os.environ.get("MGDD_THREADS") or str(usable_cores() if launched_ranks() == 1 else 1)
    if not most.isdecimal() or int(most) < 1:
        raise InputError(f"MGDD_THREADS: {most!r} is no number of threads. Set it to 1 or more, or unset it.")
    return max(1, min(int(most), size // _BYTES_A_THREAD))


def share(work: Callable[[int, int], None], bounds: Sequence[int]) -> None:
    """Call work(first, end) for each range between two bounds, side by side."""
    mine, *others = pairwise(bounds)
    running = [_pool().submit(work, *rows) for rows in others]
    work(*mine)
    for thread in running:
        thread.result()


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(usable_cores(), "mgdd")


os.register_at_fork(after_in_child=_pool.cache_clear)  # a child has none of its parent's threads
