"""`mgdd linsolve`: solve a sparse system from a file."""

import json
import math
import sys
from argparse import ArgumentTypeError, Namespace
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

from mgdd.cli.arguments import add_verb, count, print_lines
from mgdd.errors import InputError, RunError
from mgdd.solvers import settings as names
from mgdd.solvers.settings import Settings

if TYPE_CHECKING:
    from mgdd.solvers.linsolve.attempt import Attempt
    from mgdd.solvers.linsolve.team import Team

_USUAL = "gmres+none,gmres+ilu0,gmres+ilut,gmres+amg,bicgstab+ilu0,direct"
_COLUMNS = (
    "method", "precond", "converged", "iterations", "residual", "error", "density", "seconds", "reason",
)  # fmt: skip


def add_to(verbs: Any) -> None:
    parser = add_verb(
        verbs,
        "linsolve",
        "solve a sparse linear system",
        "mgdd linsolve A.mtx --rhs b.mtx -o x.mtx",
        "mgdd linsolve A.mtx --compare gmres+ilu0,cg+amg,sor --plot convergence.png",
        "mpirun -n 4 mgdd linsolve A.mtx --method gmres --precond ilu1 --decomposition schur",
    )
    add = parser.add_argument
    add("matrix", type=Path, metavar="MATRIX", help="Matrix Market, Harwell-Boeing, .npz, .npy or dense CSV")
    add("--rhs", type=Path, metavar="FILE", help="the right-hand side (default: b = A·1)")
    add("-o", "--out", type=Path, metavar="X.mtx", help="write the solution, if it converged")
    add("--json", action="store_true", help="print the outcome as JSON")
    add("--plot", type=Path, metavar="PNG", help="draw the residual against the iterations")
    add("--compare", nargs="?", const=_USUAL, type=_pairs, metavar="M+P,...", help="tabulate several solvers")

    def choose(group: Any, flag: str, choices: Any, purpose: str) -> None:
        listed = get_args(choices)
        default = getattr(Settings, flag[2:], "auto")
        words = f"{purpose}: {', '.join(listed)} (default: {default})"
        group.add_argument(flag, choices=listed, default=default, metavar="NAME", help=words)

    group = parser.add_argument_group("method")
    add = group.add_argument
    choose(group, "--method", names.Method, "the method")
    add("--tol", dest="tolerance", type=float, metavar="T", help="on ‖b − Ax‖ / ‖b‖ (default: 1e-8)")
    add("--max-iterations", type=count, metavar="N", help="matrix products of a method (default: 10000)")
    add("--restart", type=count, metavar="M", help="directions kept before a restart (default: 36)")
    choose(group, "--orthogonalise", names.Orthogonalisation, "classical or modified Gram-Schmidt")
    add("--omega", type=_omega, metavar="W", help="the factor of sor (auto) or jacobi (1), from 0 to 2")
    choose(group, "--stop", names.Measure, "what ends jacobi, gauss-seidel and sor")
    choose(group, "--pivot", names.Pivoting, "the pivoting of gauss")

    group = parser.add_argument_group("preconditioner")
    add = group.add_argument
    choose(group, "--precond", names.Precond, "the preconditioner")
    add("--fill", type=int, metavar="K", help="make ilu1 an ILU(K) (default: 1)")
    add("--density", type=float, metavar="D", help="entries of ilut or an inverse over A's (default: 5)")
    add("--drop", type=float, metavar="T", help="the relative size of entries that they leave out")
    add("--block-size", type=count, metavar="B", help="unknowns a cell")
    add("--pressure", type=int, metavar="INDEX", help="which of them is the pressure (default: 0)")
    add("--decouple", metavar="NAME", help="quasi-impes, drs, qabf, sce, or LEFT+RIGHT")

    group = parser.add_argument_group("under mpirun")
    choose(group, "--decomposition", names.Decomposition, "how the subdomains are joined")
    group.add_argument("--overlap", type=int, metavar="L", help="layers of rows, for schwarz (default: 1)")
    parser.set_defaults(run=run)


def run(options: Namespace) -> None:
    from mgdd.parallel.world import all_ranks
    from mgdd.solvers.linsolve.team import Team

    team = Team(all_ranks())
    try:
        team.lead(lambda: _solve(options, team))
    except MemoryError:
        raise RunError(
            f"{options.matrix}: out of memory. Name an iterative method, or lower --restart or --density."
        ) from None


def _solve(options: Namespace, team: "Team") -> None:
    import numpy as np

    from mgdd.solvers.formats.catalogue import read_matrix, read_vector
    from mgdd.solvers.formats.matrix_market import write_vector
    from mgdd.solvers.linsolve.system import System
    from mgdd.solvers.matrices import checked

    settings, pairs = _settings(options), _solvers(options)
    _check_outputs(options)
    matrix = read_matrix(options.matrix)
    rows = matrix.shape[0]
    b = read_vector(options.rhs, rows) if options.rhs else checked.vector(matrix @ np.ones(rows), rows, "A·1")
    _say(f"{options.matrix.name}: {rows:,} rows, {matrix.nnz:,} entries")

    system = System(matrix, b, team, unique=not options.rhs)
    runs = [
        system.solve(method, precond, settings, moving_on=lambda failed: _say(f"{failed.fault}; moving on"))
        for method, precond in pairs
    ]
    reports = [_report(attempts, knows_solution=not options.rhs) for attempts in runs]
    if options.json:
        print(json.dumps(reports if options.compare else reports[0], indent=2), flush=True)
    elif options.compare:
        _print_table(reports)
    elif runs[0][-1].converged:
        print_lines((name, _shown(value)) for name, value in reports[0].items() if name != "attempts")
    if options.plot:
        from mgdd.solvers.linsolve.history_plot import plot_histories

        drawn = [attempts[-1] for attempts in runs] if options.compare else runs[0]
        histories = {f"{k}. {attempt.name}": attempt.history for k, attempt in enumerate(drawn, 1)}
        plot_histories(options.plot, options.matrix.name, histories, settings.tolerance)
    best = min(
        (attempts[-1] for attempts in runs), key=lambda attempt: (not attempt.converged, attempt.residual)
    )
    if not best.converged:
        raise RunError(f"{options.matrix}: {best.fault}. {best.remedy}")
    if options.out:
        write_vector(options.out, best.x)


def _settings(options: Namespace) -> Settings:
    given = {field.name: getattr(options, field.name, None) for field in fields(Settings)}
    return Settings(**{name: value for name, value in given.items() if value is not None})


def _solvers(options: Namespace) -> list[tuple[str, str]]:
    """Each method to run, with its preconditioner."""
    if options.compare and (options.method, options.precond) != ("auto", "auto"):
        raise InputError(
            "--compare names its own solvers. Leave --method and --precond out, and list each pair, "
            "as in `--compare gmres+ilu0,bicgstab+ilu0`."
        )
    pairs = options.compare or [(options.method, options.precond)]
    for pair in pairs:
        names.check_pairing(*pair)
    return pairs


def _check_outputs(options: Namespace) -> None:
    """Before the solve, which may be long."""
    inputs = [path.resolve() for path in (options.matrix, options.rhs) if path]
    for path in filter(None, (options.out, options.plot)):
        if path.is_dir() or not path.parent.is_dir():
            raise InputError(f"{path}: cannot be written. Name a file in a folder that exists.")
        if path.resolve() in inputs:
            raise InputError(f"{path}: this is an input, and would be overwritten. Choose another name.")
    if options.plot and options.plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"{options.plot}: this kind of picture is not known. End it in .png, .svg or .pdf.")


def _report(attempts: list["Attempt"], knows_solution: bool) -> dict[str, Any]:
    from scipy.linalg import norm

    last = attempts[-1]
    report: dict[str, Any] = {"converged": last.converged, "iterations": last.iterations}
    report["residual"] = last.residual
    if knows_solution:
        report["error"] = float(norm(last.x - 1, check_finite=False))
    report |= {"method": last.method, "precond": last.precond, "density": last.density}
    report["seconds"] = sum(attempt.seconds for attempt in attempts)
    report |= {f"{kernel}_seconds": seconds for kernel, seconds in last.kernel_seconds.items()}
    if last.omega:
        report["omega"] = last.omega
    if last.reason:
        report["reason"] = last.reason
    report["attempts"] = [attempt.fault for attempt in attempts[:-1]]
    # JSON has no infinity and no NaN.
    return {k: None if isinstance(v, float) and not math.isfinite(v) else v for k, v in report.items()}


def _print_table(reports: list[dict[str, Any]]) -> None:
    header = [name for name in _COLUMNS if any(name in report for report in reports)]
    table = [header, *([_shown(report.get(name, "")) for name in header] for report in reports)]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for row in table:
        print("  ".join(map(str.ljust, row, widths)).rstrip())


def _shown(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.3g}" if isinstance(value, float) else "overflow" if value is None else str(value)


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def _omega(text: str) -> float | None:
    try:
        return None if text == "auto" else float(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is neither a number nor auto") from None


def _pairs(text: str) -> list[tuple[str, str]]:
    written = (pair.strip().partition("+") for pair in text.split(","))
    pairs = [(method, precond or "auto") for method, _, precond in written]
    for method, precond in pairs:
        names.check_choice("--compare", method, names.Method)
        names.check_choice("--compare", precond, names.Precond)
    return pairs
