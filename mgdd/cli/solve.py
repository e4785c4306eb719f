"""`mgdd solve`: run a case."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from mgdd.cli.arguments import add_case, add_verb
from mgdd.cli.messages import say, share_warnings
from mgdd.cli.progress import Progress


def add_to(verbs: Any) -> None:
    parser = add_verb(
        verbs, "solve", "run a case", "mpirun -n 4 mgdd solve cases/guaiba.yaml --set mesh.levels=3"
    )
    add_case(parser)
    parser.add_argument(
        "-o", "--out", type=Path, metavar="DIR", help="the folder for results (default: out/<case name>)"
    )
    parser.add_argument("--resume", action="store_true", help="go on from the checkpoint in that folder")
    parser.set_defaults(run=run)


def run(options: Namespace) -> None:
    from mgdd.case.load import load_case
    from mgdd.parallel.world import all_ranks
    from mgdd.simulation import Simulation

    world = all_ranks()
    case, name = load_case(options.case, options.set), options.case.stem
    folder = options.out or Path("out") / name

    simulation = Simulation(case, world)
    share_warnings()
    mesh = simulation.domain.sub.mesh
    size = f"{mesh.cells:,} cells on {_some(mesh.level, 'level')}"
    say(f"{name}: {case.model}, {size}, {_some(world.size, 'rank')}")
    if case.description:
        say(case.description.strip())
    for topic, note in simulation.model.notes.items():
        say(f"{topic}: {note}")
    with Progress(case.time.duration if case.time and world.is_root else 0) as progress:
        summary = simulation.run(
            folder, name, lambda now: progress.show(now.t, now.steps), options.resume, say
        )
    done = _some(summary["steps"], "step") if case.time else "solved"
    seconds, iterations = (_short(n) for n in (summary["seconds"]["total"], summary["iterations"]["mean"]))
    say(
        f"{done} in {seconds} s, {iterations} iterations a solve, "
        f"balance error {summary['balance_error']:.1g}; results are in {folder}"
    )


def _short(number: float) -> str:
    return f"{number:.3g}" if number < 100 else f"{number:,.0f}"


def _some(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'' if number == 1 else 's'}"
