"""What the formats that list entries share: numbers as Fortran writes them, and stored triangles."""

import math
import re
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp

from mgdd.arrays import Floats, Indices
from mgdd.errors import InputError

MOST_ROWS = 2**31 - 1
_NUMBER = re.compile(r"([+-]?(?:\d+(?:\.\d*)?|\.\d+))(?:[eEdD]([+-]?\d+)|([+-]\d{3}))?", re.ASCII)


def fault(path: Path, line: int, message: str) -> InputError:
    return InputError(f"{path}, line {line}: {message}")


def number(path: Path, line: int, word: str) -> float:
    """Also 1.5D+03, and 1.5-300, where a long exponent has pushed the letter out."""
    found = _NUMBER.fullmatch(word.replace("−", "-"))
    value = float(f"{found[1]}e{found[2] or found[3] or 0}") if found else math.nan
    if not math.isfinite(value):
        shown = "NaN" if word.lower().lstrip("+-") == "nan" else repr(word[:40])
        raise fault(path, line, f"{shown} is not a finite number. Correct the entry.")
    return value


def sizes(path: Path, line: int, words: list[str], meaning: str, count: int) -> list[int]:
    if len(words) != count or not all(
        word.isascii() and word.isdecimal() and len(word) < 19 for word in words
    ):
        raise fault(path, line, f"{' '.join(words)[:60]!r} is not {meaning}. Correct the header.")
    found = list(map(int, words))
    if not 0 < min(found[:2]) <= max(found[:2]) <= MOST_ROWS:
        raise fault(path, line, f"each side must be from 1 to {MOST_ROWS:,}. Correct the header.")
    return found


def assemble(
    path: Path, shape: tuple[int, int], rows: Indices, columns: Indices, values: Floats, mirror: int
) -> Any:
    """`mirror` is 1 for one triangle of a symmetric matrix, −1 for a skew-symmetric one, and else 0."""
    if not mirror:
        return sp.coo_array((values, (rows, columns)), shape)
    if shape[0] != shape[1]:
        raise InputError(
            f"{path}: the header says symmetric, but the matrix is not square. Correct the header."
        )
    below, above, off = rows > columns, rows < columns, rows != columns
    if below.any() and above.any():
        twice = np.intersect1d(rows[below] << 32 | columns[below], columns[above] << 32 | rows[above])
        if len(twice):
            i, j = (twice[0] >> 32) + 1, (twice[0] & 0xFFFFFFFF) + 1
            raise InputError(
                f"{path}: the header says symmetric, but both ({i}, {j}) and ({j}, {i}) are listed. "
                "List one triangle, or declare the matrix general."
            )
    if mirror < 0 and values[~off].any():
        raise InputError(f"{path}: the header says skew-symmetric, but the diagonal is not zero. Correct it.")
    places = np.concatenate([rows, columns[off]]), np.concatenate([columns, rows[off]])
    return sp.coo_array((np.concatenate([values, mirror * values[off]]), places), shape)
