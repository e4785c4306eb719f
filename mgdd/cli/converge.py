"""`mgdd converge`: run a case on each level, and estimate the error at each gauge."""

import json
from argparse import Namespace
from typing import TYPE_CHECKING, Any

from mgdd.cli.arguments import add_case, add_verb, print_lines
from mgdd.cli.messages import say

if TYPE_CHECKING:
    from mgdd.convergence import Study, Verdict


def add_to(verbs: Any) -> None:
    parser = add_verb(
        verbs,
        "converge",
        "run a case on each level, and estimate the error at each gauge",
        "mpirun -n 2 mgdd converge plate.yaml --json",
    )
    add_case(parser)
    parser.add_argument("--json", action="store_true", help="print JSON")
    parser.add_argument(
        "--keep-step", action="store_true", help="the case's time step on every level: the mesh's error alone"
    )
    parser.set_defaults(run=run)


def run(options: Namespace) -> None:
    from dataclasses import asdict

    from mgdd.case.load import load_case
    from mgdd.convergence import study
    from mgdd.parallel.world import all_ranks

    world = all_ranks()
    found = study(load_case(options.case, options.set), world, options.keep_step, say)
    if world.is_root and options.json:
        print(json.dumps(asdict(found), indent=2))
    elif world.is_root:
        _print(found, options.keep_step)


def _print(found: "Study", keep_step: bool) -> None:
    def row(values: list[Any], form: str) -> str:
        return "".join(f"{value:>15{form}}" for value in values)

    lines = [("cells", row(found.cells, ","))]
    if found.time_steps:
        lines.append(("step (s)", row(found.time_steps, ".6g")))
    lines += [(name, f"{row(g.values, '.8g')}   {_in_words(g)}") for name, g in found.gauges.items()]
    print_lines(lines)
    if found.time_steps:
        print(
            "Values are at the end of the run. "
            + (
                "Every level has the same time step, so the estimates leave out its error."
                if keep_step
                else "The time step halves with the cells, so the estimates cover both."
            )
        )
    if not all(gauge.converging for gauge in found.gauges.values()):
        print("Add a level, or move the gauge away from sources, corners and fronts.")


def _in_words(gauge: "Verdict") -> str:
    if not gauge.converging:
        return "not yet converging"
    if gauge.order is None:
        return "the same on each level, to the solver's tolerance"
    return f"order {gauge.order:.2f}, error about {gauge.error:.2g}"
