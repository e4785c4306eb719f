"""`mgdd report`: one page that shows a run, and works offline."""

from argparse import Namespace
from typing import Any

from mgdd.cli.arguments import add_verb, check_output
from mgdd.cli.selection import add_folder, open_run


def add_to(verbs: Any) -> None:
    parser = add_verb(
        verbs, "report", "write one HTML page that shows a run, and works offline", "mgdd report out/guaiba"
    )
    add_folder(parser, "the page (default: DIR/report.html)")
    parser.set_defaults(run=run)


def run(options: Namespace) -> None:
    from mgdd.observations import observations_of
    from mgdd.results.report.page import save_report

    with open_run(options.folder) as stored:
        path = check_output(options.out or stored.folder / "report.html", (".html", ".htm"))
        save_report(path, stored, observations_of(stored))
    print(path)
