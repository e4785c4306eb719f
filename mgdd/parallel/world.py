"""The ranks of a run, and what they do together."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar

from mgdd.parallel.launch import check_launcher, prepare_environment

prepare_environment()  # NumPy and MPI read the environment as they are imported
import numpy as np  # noqa: E402
from mpi4py import MPI  # noqa: E402

from mgdd.arrays import Floats  # noqa: E402

Item = TypeVar("Item")


@dataclass
class Traffic:
    """What one rank has communicated: the input to projections of speed-up."""

    exchanges: int = 0
    messages: int = 0
    message_bytes: int = 0
    collectives: int = 0
    collective_bytes: int = 0
    seconds: float = 0.0  # spent inside MPI, mostly waiting
    clock: Callable[[], float] = time.perf_counter  # a study of ranks that share cores takes the thread's


class World:
    """A communicator. Every method is collective: all ranks call it, in the same order."""

    def __init__(self, comm: MPI.Intracomm) -> None:
        self.comm = comm
        self.rank: int = comm.rank
        self.size: int = comm.size
        self.traffic = Traffic()

    @property
    def is_root(self) -> bool:
        return self.rank == 0

    def sum(self, *values: Any) -> list[float]:
        """Several sums in one reduction."""
        return self._reduce(np.array(values, dtype=float), MPI.SUM).tolist()

    def max(self, *values: Any) -> list[float]:
        return self._reduce(np.array(values, dtype=float), MPI.MAX).tolist()

    def any(self, condition: bool | np.bool_) -> bool:
        return self.max(float(condition))[0] > 0

    def sum_array(self, values: np.ndarray) -> Floats:
        return self._reduce(np.array(values, dtype=float), MPI.SUM)

    def concatenate(self, mine: np.ndarray, counts: Sequence[int], out: np.ndarray) -> None:
        """Fill `out`, on every rank, with each rank's `counts[rank]` values in turn."""
        if self.size == 1:
            out[:] = mine
            return
        with self._collective(out.nbytes):
            self.comm.Allgatherv(mine, (out, counts))

    def gather_array(self, mine: np.ndarray, counts: Sequence[int]) -> np.ndarray:
        """Each rank's `counts[rank]` values in turn, on the root; an empty array elsewhere."""
        if self.size == 1:
            return mine
        out = np.empty(sum(counts) if self.is_root else 0, mine.dtype)
        self.rest()  # the root may still be writing what it gathered last
        with self._collective(mine.nbytes):
            self.comm.Gatherv(np.ascontiguousarray(mine), (out, counts) if self.is_root else None)
        return out

    def gather_all(self, mine: Item) -> list[Item]:
        with self._collective():
            return self.comm.allgather(mine) if self.size > 1 else [mine]

    def deliver(self, parcels: Sequence[Item]) -> list[Item]:
        """Send `parcels[r]` to rank r, and return what each rank sent here."""
        with self._collective():
            return self.comm.alltoall(parcels) if self.size > 1 else list(parcels)

    def from_root(self, make: Callable[[], Item]) -> Item:
        """Call `make` on the root alone, while the others sleep, and give its result to all."""
        if self.size == 1:
            return make()
        made = make() if self.is_root else None
        self.rest()
        with self._collective():
            return self.comm.bcast(made)

    def rest(self) -> None:
        """A barrier at which ranks sleep. MPI's own spin, and would take the cores of those still at work."""
        with self._collective():
            arrived, started = self.comm.Ibarrier(), time.monotonic()
            while not arrived.Test():
                if (waited := time.monotonic() - started) > 5e-4:
                    time.sleep(min(waited / 20, 0.005))

    def _reduce(self, values: Floats, operation: Any) -> Floats:
        if self.size > 1:
            with self._collective(values.nbytes):
                self.comm.Allreduce(MPI.IN_PLACE, values, operation)
        return values

    @contextmanager
    def _collective(self, size: int = 0) -> Iterator[None]:
        started = self.traffic.clock()
        yield
        self.traffic.collectives += 1
        self.traffic.collective_bytes += size
        self.traffic.seconds += self.traffic.clock() - started


@cache
def all_ranks() -> World:
    check_launcher(MPI.COMM_WORLD.size, MPI.get_vendor()[0])
    return World(MPI.COMM_WORLD)


def this_rank_alone() -> World:
    return World(MPI.COMM_SELF)
