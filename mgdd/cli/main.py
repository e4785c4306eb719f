"""The `mgdd` command. Verbs import what they need when they run, so that help is quick."""

import gc
import os
import sys
import traceback
from argparse import Namespace
from collections.abc import Sequence

from mgdd import __version__
from mgdd.cli import check, converge, example, export, join, linsolve, mesh, plot, report, schema, solve
from mgdd.cli.arguments import Parser
from mgdd.cli.messages import fail, plain_warnings, share_warnings
from mgdd.errors import MgddError
from mgdd.parallel.launch import launched_ranks, prepare_environment

VERBS = (example, solve, check, plot, report, export, join, mesh, linsolve, converge, schema)
_PARALLEL = (solve.run, converge.run, linsolve.run)


def command() -> int:
    """The entry point. The libraries' many objects are no garbage, and searching them slows a short run."""
    gc.set_threshold(200_000)
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")  # looking for them reads every installed package
    status = main()
    gc.freeze()
    return status


def main(arguments: Sequence[str] | None = None) -> int:
    prepare_environment()
    for stream in (sys.stdout, sys.stderr):
        getattr(stream, "reconfigure", lambda **_: None)(errors="replace")
    with plain_warnings():
        try:
            _run(_parser().parse_args(arguments))
            return 0
        except MgddError as error:
            return fail(f"mgdd: error: {error}", error.exit_status)
        except KeyboardInterrupt:
            return fail("mgdd: interrupted", 1)
        except MemoryError:
            return fail("mgdd: error: out of memory. Lower mesh.levels, or use more nodes.", 1)
        except OSError as error:
            place = f"{error.filename}: " if error.filename else ""
            return fail(f"mgdd: error: {place}{error.strerror or error}. Check the path and the disk.", 1)
        except Exception:
            return fail(f"{traceback.format_exc()}mgdd: this is a fault in mgdd; please report it.", 1)


def _parser() -> Parser:
    parser = Parser(
        prog="mgdd",
        description="Shallow water and heat on triangles, by multigrid with domain decomposition over MPI.",
        epilog="example:\n  mpirun -n 4 mgdd solve cases/guaiba.yaml",
    )
    parser.add_argument("--version", action="version", version=f"mgdd {__version__}")
    verbs = parser.add_subparsers(title="commands", required=True, metavar="COMMAND")
    for verb in VERBS:
        verb.add_to(verbs)
    return parser


def _run(options: Namespace) -> None:
    if launched_ranks() == 1 or options.run in _PARALLEL:
        options.run(options)
        share_warnings()
    else:
        from mgdd.parallel.world import all_ranks

        # The others must wait and not exit, or rank 0 could not start MPI.
        all_ranks().from_root(lambda: options.run(options))
