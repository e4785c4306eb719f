"""The folder of a run. Earlier results stay as they are until a new run has finished."""

import json
from pathlib import Path
from typing import Any

from mgdd.errors import InputError

RESULT, GAUGES, BUDGET, SUMMARY, PICTURE = (
    "result.nc",
    "gauges.csv",
    "budget.csv",
    "summary.json",
    "result.png",
)
_FILES = (RESULT, GAUGES, BUDGET, PICTURE, SUMMARY)
_UNFINISHED = "unfinished"


def begin(folder: Path) -> Path:
    """Where the run is to write: the folder itself, or one inside it if it holds results."""
    working = folder / _UNFINISHED if (folder / RESULT).exists() else folder
    try:
        working.mkdir(parents=True, exist_ok=True)
        for name in _FILES:
            (working / name).unlink(missing_ok=True)
        (working / GAUGES).touch()
    except OSError as error:
        raise InputError(
            f"{folder}: cannot write there: {error.strerror}. Choose another folder with --out."
        ) from None
    return working


def finish(folder: Path, working: Path) -> None:
    """Renaming leaves a viewer that holds an earlier file with the whole of it."""
    if working != folder:
        for name in _FILES:
            (working / name).replace(folder / name)
        working.rmdir()


def write_summary(path: Path, summary: dict[str, Any]) -> None:
    path.write_text(json.dumps(summary, indent=2, ensure_ascii=False) + "\n", encoding="utf-8")
