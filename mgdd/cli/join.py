"""`mgdd join`: gather the files that the ranks of a stopped run left."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from mgdd.cli.arguments import add_verb
from mgdd.errors import InputError


def add_to(verbs: Any) -> None:
    parser = add_verb(
        verbs, "join", "join the ranks' files of a stopped run into result.nc", "mgdd join out/guaiba"
    )
    parser.add_argument("folder", type=Path, metavar="DIR")
    parser.set_defaults(run=run)


def run(options: Namespace) -> None:
    from mgdd.results.folder import RESULT, latest
    from mgdd.results.parts import join_if_idle

    folder = latest(options.folder)
    if not (folder / RESULT).is_file():
        raise InputError(f"{folder}: it holds no {RESULT}. Name the folder that `mgdd solve` wrote to.")
    added = join_if_idle(folder)
    if added is None:
        raise InputError(
            f"{folder}: a run is still writing there, and will join its files itself. Wait for it."
        )
    print(f"{folder / RESULT}: output times added: {added}")
