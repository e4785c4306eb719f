"""`mgdd example`: list the shipped cases, or copy one."""

import shlex
import textwrap
from argparse import Namespace
from pathlib import Path
from typing import Any

from mgdd.cli.arguments import add_verb, print_lines


def add_to(verbs: Any) -> None:
    parser = add_verb(
        verbs, "example", "list the shipped cases, or copy one", "mgdd example", "mgdd example guaiba ."
    )
    parser.add_argument("name", nargs="?", metavar="NAME", help="the case to copy, with its files")
    parser.add_argument("folder", nargs="?", type=Path, default=Path(), metavar="DIR", help="default: here")
    parser.set_defaults(run=run)


def run(options: Namespace) -> None:
    from mgdd.shipped import copy_case, descriptions

    if options.name is None:
        print_lines((name, textwrap.shorten(text, 96)) for name, text in descriptions().items())
        return
    written = copy_case(options.name, options.folder)
    print(*written, f"Run it with: mgdd solve {shlex.quote(str(written[0]))}", sep="\n")
