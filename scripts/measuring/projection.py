"""A model of the time on ranks that each have a core. What it gives is a projection, never a measurement."""

import math
from dataclasses import dataclass

Row = dict[str, float]  # one line of speedup.py's CSV


@dataclass(frozen=True)
class Network:
    latency: float  # s
    bandwidth: float  # bytes/s

    def halos(self, messages: float, size: float) -> float:
        return messages * self.latency + size / self.bandwidth

    def collectives(self, ranks: float, count: float, size: float) -> float:
        return count * math.ceil(math.log2(ranks)) * self.latency + size / self.bandwidth


def projected(row: Row, network: Network) -> float:
    """The slowest rank's measured computing, and its counted messages at the network's cost."""
    halos = network.halos(row["messages"], row["message_bytes"])
    return (
        row["computing"]
        + halos
        + network.collectives(row["ranks"], row["collectives"], row["collective_bytes"])
    )


def carried_on(single: Row, widest: Row, network: Network, ranks: int, cells: float) -> dict[str, float]:
    """The seconds of each part of a far larger run with the same iterations, which multigrid keeps."""
    levels = widest["levels"] + math.log(cells / widest["cells"], 4)
    deeper = (levels - 1) / max(widest["levels"] - 1, 1)
    border = math.sqrt(cells / ranks / (widest["cells"] / widest["ranks"]))
    # What the widest run computed beyond its share: the coarsest level, and Python's cost for each call.
    repeated = max(widest["computing"] - single["computing"] / widest["ranks"], 0)
    return {
        "work on a rank's own cells": single["computing"] * cells / single["cells"] / ranks,
        "work that every rank repeats": repeated * deeper,
        "halo exchanges": network.halos(widest["messages"] * deeper, widest["message_bytes"] * border),
        "reductions and gathers": network.collectives(
            ranks, widest["collectives"], widest["collective_bytes"]
        ),
    }
