"""Runs a case over rank counts and methods, and writes a CSV for plot_speedup.py.

    python scripts/speedup.py cases/plate.yaml --ranks 1 2 4 9 18 36 -o speedup.csv
    python scripts/speedup.py cases/guaiba.yaml --launcher "srun -n {ranks}"

As in Galante, Rizzi and Diverio's study, a time is the mean of N runs without the fastest and the slowest.
It covers the stepping, with the solver's set-up and without output.
"""

import argparse
import csv
import json
import statistics
import sys
from pathlib import Path
from typing import Any

from measuring.command import MPIRUN, launch, output_of

WORKER = Path(__file__).parent / "measuring" / "rank_worker.py"
COUNTS = ("exchanges", "messages", "message_bytes", "collectives", "collective_bytes")


def trimmed_mean(values: list[float]) -> float:
    return statistics.mean(sorted(values)[1:-1] if len(values) > 2 else values)


def measure(options: argparse.Namespace, method: str, ranks: int) -> dict[str, Any]:
    decomposition, _, cycle = method.partition("-")
    settings = [*options.set, f"solver.decomposition={decomposition}", f"solver.cycle={cycle or 'fmv'}"]
    worker = [sys.executable, "-m", "mpi4py", WORKER, str(options.runs), options.case, *settings]
    told = json.loads(output_of([*launch(ranks, options.launcher), *worker]).splitlines()[-1])
    runs, first = told["runs"], told["runs"][0]
    slowest = {
        name: trimmed_mean([max(rank[name] for rank in run["ranks"]) for run in runs])
        for name in ("seconds", "computing")
    }
    return {
        "case": options.case.stem,
        "method": method,
        "ranks": ranks,
        "more_ranks_than_cores": int(first["crowded"]),
        **slowest,
        **{name: first[name] for name in ("iterations", "solves", "cells", "levels")},
        **{name: max(rank[name] for rank in first["ranks"]) for name in COUNTS},
        **{name: told.get(name, "") for name in ("latency", "bandwidth")},
    }


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("case", type=Path)
    parser.add_argument("--ranks", type=int, nargs="+", default=[1, 2, 4, 9, 18, 36])
    methods = ["schwarz", "schur", "schwarz-none", "schur-none"]
    parser.add_argument("--methods", nargs="+", default=methods, help="DECOMPOSITION or DECOMPOSITION-CYCLE")
    parser.add_argument("--runs", type=int, default=20)
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    parser.add_argument("--launcher", default=MPIRUN, help="a command in which {ranks} stands for the count")
    parser.add_argument("-o", "--output", type=Path, default=Path("speedup.csv"))
    options = parser.parse_args()
    with options.output.open("w", newline="", encoding="utf-8", buffering=1) as file:
        writer = csv.writer(file, lineterminator="\n")
        for method in options.methods:
            for ranks in options.ranks:
                row = measure(options, method, ranks)
                writer.writerows([row.keys(), row.values()] if file.tell() == 0 else [row.values()])
                print(f"{method} on {ranks}: {row['seconds']:.3g} s", file=sys.stderr)


if __name__ == "__main__":
    main()
