"""Kills a wetting-and-drying run at random moments, resumes it, and compares it with an unbroken one. Linux.

    python scripts/kill_and_resume.py [--kills 30] [--seed 0]

Each trial kills one rank or all, and goes on to the end on 1 to 4 ranks. Checkpoints and fields are written
so often that many kills land in the middle of a write.
"""

import argparse
import contextlib
import os
import random
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from measuring.command import CASES, launch, output_of
from measuring.tables import print_table

from mgdd.results.reader import StoredRun

SETTINGS = (
    "mesh.cells=200",
    "mesh.levels=2",
    "time.duration=9 h",
    "output.every=4 min",
    "solver.tolerance=1e-11",
)
TOLERANCE = 1e-8  # m


def command(folder: Path, ranks: int, *settings: str) -> list[str]:
    overrides = [word for setting in (*SETTINGS, *settings) for word in ("--set", setting)]
    solve = [sys.executable, "-m", "mgdd", "solve", str(CASES / "tidal-flat.yaml"), "--out", str(folder)]
    return [*launch(ranks), *solve, *overrides, "--resume"]


def ranks_writing_to(folder: Path) -> Iterator[int]:
    for path in Path("/proc").glob("[0-9]*/cmdline"):
        with contextlib.suppress(OSError):
            words = path.read_text(errors="replace").split("\0")
            if words[0] == sys.executable and str(folder) in words:
                yield int(path.parent.name)


def contents(folder: Path) -> tuple[np.ndarray, np.ndarray, dict[str, np.ndarray]]:
    with StoredRun(folder) as run:
        return run.times, run.file["depth"][:], run.table("gauges.csv")


def trial(folder: Path, unbroken: Path, chance: random.Random) -> list[Any]:
    times, depth, gauges = contents(unbroken)
    before, after, victims = chance.randint(1, 4), chance.randint(1, 4), chance.choice(["one", "all"])
    settings = ("output.checkpoint_every=10 min", f"output.per_rank={chance.random() < 0.4}")
    job = subprocess.Popen(
        command(folder, before, *settings), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    size, table = chance.uniform(0, 0.9) * (unbroken / "gauges.csv").stat().st_size, folder / "gauges.csv"
    while not (table.exists() and table.stat().st_size >= size):
        if job.poll() is not None:
            sys.exit(f"the run ended by itself, with {job.returncode}")
        time.sleep(0.002)
    ranks = list(ranks_writing_to(folder))
    time.sleep(chance.uniform(0, 0.02))
    for process in ranks if victims == "all" else [chance.choice(ranks)]:
        with contextlib.suppress(ProcessLookupError):
            os.kill(process, signal.SIGKILL)
    killed = time.monotonic()
    job.wait(10)
    ending = time.monotonic() - killed

    kept = contents(folder)[1] if (folder / "result.nc").exists() else depth[:0]
    output_of(command(folder, after, *settings), timeout=600)
    new_times, new_depth, new_gauges = contents(folder)
    if not (np.array_equal(new_times, times) and np.array_equal(new_gauges["time"], gauges["time"])):
        sys.exit(f"{folder}: an output time or a gauge row is lost or doubled")
    misses = (kept - depth[: len(kept)], new_depth - depth, new_gauges["flat"] - gauges["flat"])
    difference = max(float(abs(miss).max(initial=0)) for miss in misses)
    if not difference < TOLERANCE:
        sys.exit(f"{folder}: it differs from the unbroken run by {difference:g} m")
    return [f"{victims} of {before}", ending, len(kept), after, difference]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--kills", type=int, default=30)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        whole, dice = Path(scratch) / "unbroken", random.Random(options.seed)
        output_of(command(whole, 1))
        trials = (trial(Path(scratch) / str(number), whole, dice) for number in range(options.kills))
        header = ["Ranks killed", "Job ended in (s)", "Times readable", "Resumed on", "Difference (m)"]
        print_table("Kills", header, trials)
