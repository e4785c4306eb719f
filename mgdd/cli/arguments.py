"""What the verbs share: a parser whose faults are input errors, checks of arguments, and printed tables."""

import argparse
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NoReturn

from mgdd.errors import InputError


class Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(formatter_class=argparse.RawDescriptionHelpFormatter, allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See `{self.prog} --help`.")


def add_verb(verbs: Any, name: str, purpose: str, *examples: str) -> Parser:
    epilog = "example:\n" + "\n".join(f"  {example}" for example in examples)
    return verbs.add_parser(
        name, help=purpose, description=f"{purpose[0].upper()}{purpose[1:]}.", epilog=epilog
    )


def add_case(parser: Parser) -> None:
    parser.add_argument("case", type=Path, metavar="CASE", help="the case file")
    parser.add_argument(
        "--set", action="append", default=[], metavar="KEY=VALUE", help="override one key with a YAML value"
    )


def count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number above 0")
    return int(text)


def check_output(path: Path, suffixes: Sequence[str]) -> Path:
    """Before the work, which may be long. The suffix also keeps a slip from overwriting an input."""
    if path.suffix.lower() not in suffixes or path.is_dir():
        raise InputError(
            f"-o: cannot write that kind of file to {path}. End its name in {' or '.join(suffixes)}."
        )
    make_folder(path.parent)
    return path


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        cause = None if os.access(folder, os.W_OK) else "Permission denied"
    except OSError as error:
        cause = error.strerror
    if cause:
        raise InputError(f"{folder}: cannot write there: {cause}. Choose another place with -o.")


def print_lines(lines: Iterable[tuple[str, str]]) -> None:
    lines = list(lines)
    width = min(max(len(label) for label, _ in lines), 32)
    for label, text in lines:
        print(f"{label:<{width}}  {text}")
