"""Runs a case under a launcher, without output, and prints what each rank computed and sent as JSON.

rank_worker.py RUNS CASE [KEY=VALUE]...
"""

import json
import sys
import time
from dataclasses import asdict
from pathlib import Path
from typing import Any

from mgdd.parallel.world import Traffic, World, all_ranks  # isort: skip  (before NumPy, to settle its threads)

import numpy as np

from mgdd.case.load import load_case
from mgdd.case.schema import Case
from mgdd.compiler import seconds_compiling
from mgdd.parallel.halo import Halo, address
from mgdd.parallel.launch import is_crowded
from mgdd.simulation import Simulation


def measure(case: Case, world: World) -> dict[str, Any]:
    simulation = Simulation(case, world)
    world.rest()
    traffic = world.traffic = Traffic(clock=time.thread_time)
    wall, processor, kernels = time.perf_counter(), time.thread_time(), seconds_compiling()
    for _ in simulation.advance():
        pass
    mine = asdict(traffic) | {
        "clock": None,
        "computing": time.thread_time() - processor - traffic.seconds,
        "seconds": time.perf_counter() - wall,
    }
    if world.any(seconds_compiling() > kernels):  # a run that loads kernels only warms up
        return measure(case, world)
    summary = simulation.summary()
    return {
        "ranks": world.gather_all(mine),
        "crowded": world.any(is_crowded()),
        "cells": summary["cells"][-1],
        "levels": len(summary["cells"]),
        "iterations": summary["iterations"]["mean"],
        "solves": summary["solves"],
    }


def network(world: World) -> dict[str, float]:
    """Seconds for an exchange of one value round a ring, and bytes a second for large ones."""
    seconds = []
    for size, repeats in ((1, 500), (100_000, 20)):
        halo, values = (
            Halo(world, address((world.rank + 1) % world.size, np.arange(size))),
            np.zeros(2 * size),
        )
        halo.exchange(values)
        world.traffic = Traffic()
        for _ in range(repeats):
            halo.exchange(values)
        seconds.append(world.traffic.seconds / repeats)
    return {"latency": seconds[0], "bandwidth": 8 * 100_000 / seconds[1]}


if __name__ == "__main__":
    ranks = all_ranks()
    runs = [measure(load_case(Path(sys.argv[2]), sys.argv[3:]), ranks) for _ in range(int(sys.argv[1]))]
    links = network(ranks) if ranks.size == 2 else {}
    if ranks.is_root:
        print(json.dumps({"runs": runs, **links}))
