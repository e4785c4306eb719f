"""`mgdd check`: read a case and all that it names, and say what would run."""

from argparse import Namespace
from typing import Any

from mgdd.cli.arguments import add_case, add_verb, print_lines


def add_to(verbs: Any) -> None:
    parser = add_verb(
        verbs, "check", "say what a case would run, or what is wrong with it", "mgdd check cases/guaiba.yaml"
    )
    add_case(parser)
    parser.set_defaults(run=run)


def run(options: Namespace) -> None:
    from mgdd.case.load import load_case
    from mgdd.inspection import inspect_case

    print_lines(inspect_case(load_case(options.case, options.set)))
    print(f"{options.case} is ready to run.")
