"""Finds the column that a case asks for among a file's headings."""

import re
import unicodedata
from difflib import get_close_matches
from pathlib import Path

from mgdd.case.table import without_units
from mgdd.errors import InputError


def chosen_column(path: Path, column: int | str, headings: list[list[str]], count: int) -> int:
    """Which of the columns after the time, from 0: by its name, that without units, or words of it."""
    if isinstance(column, int):
        if column <= count:
            return column - 1
        raise InputError(f"{path}: {count} column(s) follow the time, not {column}. Give a smaller `column`.")
    if not headings:
        raise InputError(f"{path}: no header names the columns. Give `column` as a number, 1 to {count}.")
    wanted = _plain(column)

    def same(name: str, text: str) -> bool:
        # U+FFFD is what an earlier program left of an accented letter.
        name = _plain(name)
        return len(name) == len(text) and all(a in (b, "\ufffd") for a, b in zip(name, text, strict=True))

    def has_words(name: str) -> bool:
        words = re.findall(r"[\w\ufffd]+", name)
        asked = re.findall(r"[\w\ufffd]+", without_units(wanted))
        return bool(asked) and all(any(same(word, text) for word in words) for text in asked)

    tests = (
        lambda name: name == column,
        lambda name: same(name, wanted),
        lambda name: same(without_units(name), wanted),
        has_words,
    )
    for test in tests:
        for names in headings:
            if len(found := [index for index, name in enumerate(names) if test(name)]) == 1:
                return found[0]
            if found:
                listed = "; ".join(f"{index + 1}: {names[index]}" for index in found)
                raise InputError(
                    f"{path}: {column!r} fits several columns ({listed}). Give `column` as a number."
                )
    names = headings[0]
    near = get_close_matches(column, names, 1)
    listed = "; ".join(f"{number}: {name[:60]}" for number, name in enumerate(names[:40], start=1))
    raise InputError(
        f"{path}: no column is called {column!r}. "
        + (f"Did you mean {near[0]!r}? " if near else "")
        + f"Give `column` one of these names or numbers: {listed}."
    )


def _plain(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name.casefold())
    return " ".join("".join(letter for letter in letters if not unicodedata.combining(letter)).split())
