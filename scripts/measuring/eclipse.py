"""Reads PERMX from an Eclipse include file."""

import math
import re
from pathlib import Path

import numpy as np

from mgdd.errors import InputError
from mgdd.textfile import read_text


def read_permeability(path: Path, shape: tuple[int, ...]) -> np.ndarray:
    """(z, y, x) in mD. `3*7.5` is 7.5 three times, and `--` begins a comment."""
    found = re.search(r"(?i)\bPERMX\b([^/]*)/", re.sub(r"--.*", "", read_text(path)))
    if not found:
        raise InputError(f"{path}: there is no PERMX. Give that keyword, its values and a closing /.")
    counts, values = [], []
    for word in found[1].split():
        count, _, value = word.rpartition("*")
        try:
            counts.append(int(count or 1))
            values.append(float(value.upper().replace("D", "E")))
        except ValueError:
            raise InputError(f"{path}: PERMX holds {word!r}. Give numbers, or COUNT*NUMBER.") from None
        if counts[-1] < 1 or not 0 < values[-1] < math.inf:
            raise InputError(f"{path}: PERMX holds {word!r}. Give values above 0, as no cell is inactive.")
    if sum(counts) != math.prod(shape):
        raise InputError(
            f"{path}: PERMX has {sum(counts)} values for {math.prod(shape)} cells. Check the grid."
        )
    return np.repeat(values, counts).reshape(shape)
