"""What the verbs share: a parser whose faults are input errors, and the way that they print."""

import argparse
from collections.abc import Iterable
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


def print_lines(lines: Iterable[tuple[str, str]]) -> None:
    lines = list(lines)
    width = min(max(len(label) for label, _ in lines), 32)
    for label, text in lines:
        print(f"{label:<{width}}  {text}")
