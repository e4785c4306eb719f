"""The one halo exchange: copies of other ranks' values, refreshed from their owners."""

import weakref
from dataclasses import dataclass
from typing import Any

import numpy as np

from mgdd.arrays import Indices
from mgdd.parallel.world import MPI, World


@dataclass(frozen=True)
class _Channel:
    at_sent: np.ndarray
    at_ghosts: np.ndarray
    requests: list[MPI.Prequest]


def address(rank: Indices | int, index: Indices) -> Indices:
    """One integer that names entry `index` on `rank`."""
    return np.asarray(rank, dtype=np.int64) << 32 | index


def rank_and_index(addresses: Indices) -> tuple[Indices, Indices]:
    return addresses >> 32, addresses & 0xFFFFFFFF


class Halo:
    """Ghost g is a copy of the entry at `addresses[g]`. Building and using it are collective."""

    def __init__(self, world: World, addresses: Indices) -> None:
        self.world, self.addresses, self.size = world, addresses, len(addresses)
        owner, index = rank_and_index(addresses)
        self._arrival = np.argsort(owner, kind="stable")
        self._receive_counts = np.bincount(owner, minlength=world.size)
        wanted = world.deliver(np.split(index[self._arrival], np.cumsum(self._receive_counts)[:-1]))
        self._send_counts = np.array([len(entries) for entries in wanted])
        self._messages = int(np.count_nonzero(self._send_counts))
        self.sent: Indices = np.concatenate(wanted).astype(np.intp)  # the entries that other ranks copy
        self._channels: dict[tuple[np.dtype, tuple[int, ...], bool], _Channel] = {}
        weakref.finalize(self, _free, self._channels)

    def exchange(self, values: np.ndarray) -> None:
        """Refresh the ghosts, which are the last rows of `values`."""
        if self.world.size > 1:
            self.copy(values, values[len(values) - self.size :])

    def copy(self, source: np.ndarray, ghosts: np.ndarray) -> None:
        """Fill `ghosts` from the owners' `source`."""
        if self.world.size > 1:
            channel = self._channel(source, reverse=False)
            source.take(self.sent, 0, channel.at_sent, "clip")  # the one mode that needs no buffer
            self._run(channel)
            ghosts[self._arrival] = channel.at_ghosts

    def fetch(self, at_sent: np.ndarray) -> np.ndarray:
        """The ghosts' values of something that each owner has worked out for its `sent` entries only."""
        channel = self._channel(at_sent, reverse=False)
        channel.at_sent[:] = at_sent
        self._run(channel)
        ghosts = np.empty_like(channel.at_ghosts)
        ghosts[self._arrival] = channel.at_ghosts
        return ghosts

    def add_back(self, ghosts: np.ndarray, own: np.ndarray) -> None:
        """The transpose of `copy`: add each ghost to the entry that it is a copy of."""
        if self.world.size > 1:
            channel = self._channel(ghosts, reverse=True)
            channel.at_ghosts[:] = ghosts[self._arrival]
            self._run(channel)
            np.add.at(own, self.sent, channel.at_sent)

    def renumber(self, at_sent: Indices) -> Indices:
        """The ghosts' addresses once each owner has given its `sent` entries new numbers."""
        return self.fetch(address(self.world.rank, at_sent))

    def _run(self, channel: _Channel) -> None:
        traffic = self.world.traffic
        started = traffic.clock()
        MPI.Prequest.Startall(channel.requests)
        MPI.Request.Waitall(channel.requests)
        traffic.seconds += traffic.clock() - started
        traffic.exchanges += 1
        traffic.messages += self._messages
        traffic.message_bytes += channel.at_sent.nbytes

    def _channel(self, sample: np.ndarray, reverse: bool) -> _Channel:
        """Buffers and persistent requests for rows like those of `sample`."""
        dtype, shape, _ = kind = (sample.dtype, sample.shape[1:], reverse)
        if kind not in self._channels:
            channel = _Channel(
                np.empty((len(self.sent), *shape), dtype), np.empty((self.size, *shape), dtype), []
            )
            sides = [(channel.at_ghosts, self._receive_counts), (channel.at_sent, self._send_counts)]
            starters = (self.world.comm.Recv_init, self.world.comm.Send_init)
            for start, (buffer, counts) in zip(starters, sides[::-1] if reverse else sides, strict=True):
                ends = np.cumsum(counts)
                for rank in np.flatnonzero(counts):
                    channel.requests.append(start(buffer[ends[rank] - counts[rank] : ends[rank]], int(rank)))
            self._channels[kind] = channel
        return self._channels[kind]


def _free(channels: dict[Any, _Channel]) -> None:
    """MPI complains of requests that are left at its end."""
    for channel in channels.values() if not MPI.Is_finalized() else ():
        for request in channel.requests:
            request.Free()
