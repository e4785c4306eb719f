"""Runs `mgdd solve` in a fresh process, as users do."""

import json
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

CASES = Path(__file__).resolve().parents[2] / "cases"
MPIRUN = f"{shutil.which('mpirun', path=Path(sys.executable).parent) or 'mpirun'} -n {{ranks}}"


def launch(ranks: int, launcher: str = MPIRUN) -> list[str]:
    return launcher.replace("{ranks}", str(ranks)).split()


def output_of(command: Sequence[str | Path], **options: Any) -> str:
    finished = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    if finished.returncode:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{finished.stderr}")
    return finished.stdout


def solve(case: Path, *settings: str, ranks: int = 1, out: Path | None = None) -> dict[str, Any]:
    """The run's summary, with the time of the whole `process` among its seconds."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = out or Path(scratch)
        overrides = [word for setting in settings for word in ("--set", setting)]
        started = time.perf_counter()
        command = [sys.executable, "-m", "mgdd", "solve", str(case), "--out", str(folder), *overrides]
        output_of([*launch(ranks), *command] if ranks > 1 else command)
        seconds = time.perf_counter() - started
        summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    summary["seconds"]["process"] = seconds
    return summary


def typical(case: Path, *settings: str, ranks: int = 1, runs: int = 3) -> dict[str, Any]:
    """The same, with the median of each time over several runs."""
    summaries = [solve(case, *settings, ranks=ranks) for _ in range(runs)]
    medians = {
        name: statistics.median(s["seconds"][name] for s in summaries) for name in summaries[0]["seconds"]
    }
    return summaries[0] | {"seconds": medians}
