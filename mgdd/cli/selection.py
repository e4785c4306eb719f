"""What the verbs that read a run's folder share: the folder, and the choice of fields and times."""

import argparse
import warnings
from pathlib import Path
from string import ascii_lowercase
from typing import TYPE_CHECKING, Any

from mgdd.cli.arguments import Parser
from mgdd.errors import InputWarning

if TYPE_CHECKING:
    from mgdd.results.reader import StoredRun


def add_folder(parser: Parser, output: str) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="the folder that `mgdd solve` wrote to")
    parser.add_argument("-o", "--out", type=Path, metavar="PATH", help=output)


def add_selection(parser: Parser) -> None:
    several: dict[str, Any] = {"action": "extend", "nargs": "+", "default": []}
    parser.add_argument("--field", metavar="NAME", help="fields of result.nc, or speed", **several)
    parser.add_argument("--time", type=_seconds, help="since the start, as 600, 90min or 6h", **several)


def _seconds(text: str) -> float:
    """As a duration in a case, but it may be 0."""
    from mgdd.case.series.dates import SECONDS

    number = text.rstrip(ascii_lowercase)
    try:
        return float(number) * SECONDS[text[len(number) :] or "s"]
    except (KeyError, ValueError):
        message = f"{text!r} is not a time. Give seconds, or a number and s, min, h or d, as in 6h"
        raise argparse.ArgumentTypeError(message) from None


def open_run(folder: Path) -> "StoredRun":
    from mgdd.results.folder import RESULT, latest
    from mgdd.results.reader import StoredRun

    newest = latest(folder) if folder.is_dir() else folder
    if newest == folder or not (folder / RESULT).exists():
        return StoredRun(newest)
    message = f"{folder}: a later run has not finished, so this is the one before. For that, name {newest}."
    warnings.warn(message, InputWarning, stacklevel=2)
    return StoredRun(folder)
