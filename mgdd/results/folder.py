"""The folder of a run. One run at a time holds it, and earlier results stay until a new run has finished."""

import contextlib
import fcntl
import os
import shutil
from pathlib import Path
from typing import IO

from mgdd.errors import InputError
from mgdd.results.storage import replacing, writing

RESULT, CHECKPOINT, PARTS = "result.nc", "checkpoint.nc", "parts"
GAUGES, BUDGET, SUMMARY, PICTURE = "gauges.csv", "budget.csv", "summary.json", "result.png"
_FILES = (RESULT, GAUGES, BUDGET, PICTURE, SUMMARY, CHECKPOINT)
_UNFINISHED = "unfinished-"


def lock(folder: Path) -> IO[str] | None:
    """Hold the folder until the file returned is closed, or the process ends. None if another holds it."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        file = (folder / ".lock").open("a")
    except OSError as error:
        raise InputError(
            f"{folder}: cannot write there: {error.strerror}. Choose another folder with --out."
        ) from None
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        file.close()
        return None
    except OSError:  # some cluster file systems have no locks, which must not stop a run
        pass
    return file


def owner_of(working: Path) -> Path:
    """The folder whose lock covers a run's files."""
    return working.parent if working.name.startswith(_UNFINISHED) and _number(working) else working


def latest(folder: Path) -> Path:
    """Where the most recent run that wrote anything has its files."""
    return next((place for place in _unfinished(folder)[::-1] if (place / RESULT).exists()), folder)


def begin(folder: Path) -> Path:
    """Where a new run is to write: the folder itself, or a new one inside it if it holds results."""
    working, earlier = folder, _unfinished(folder)
    if earlier or (folder / RESULT).exists() or (folder / CHECKPOINT).exists():
        working = folder / f"{_UNFINISHED}{_number(earlier[-1]) + 1 if earlier else 1}"
    with writing(working):
        working.mkdir(exist_ok=True)
    return working


def finish(folder: Path, working: Path) -> None:
    """Put the finished files in place. A viewer that holds an earlier one keeps the whole of it.

    They are linked and not moved, so that a kill in between leaves the working folder complete.
    """
    if working != folder:
        shutil.rmtree(folder / PARTS, ignore_errors=True)
        (folder / CHECKPOINT).unlink(missing_ok=True)
        for name in (name for name in _FILES if (working / name).exists()):
            with replacing(folder / name, durable=False) as draft:
                try:
                    os.link(working / name, draft)
                except OSError:
                    shutil.copyfile(working / name, draft)
    for place in _unfinished(folder):
        _remove(place)


def _remove(working: Path) -> None:
    """A run's own files, and its folder unless a user has put something there."""
    for name in _FILES:
        (working / name).unlink(missing_ok=True)
        (working / f".{name}.draft").unlink(missing_ok=True)
    shutil.rmtree(working / PARTS, ignore_errors=True)
    with contextlib.suppress(OSError):
        working.rmdir()


def _unfinished(folder: Path) -> list[Path]:
    return sorted(
        (place for place in folder.glob(f"{_UNFINISHED}*") if _number(place) and place.is_dir()), key=_number
    )


def _number(place: Path) -> int:
    digits = place.name.removeprefix(_UNFINISHED)
    return int(digits) if digits.isdecimal() else 0
