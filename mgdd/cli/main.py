"""The `mgdd` command. Verbs import what they need when they run, so that help is quick."""

import gc
import sys
import time
import traceback
import warnings
from collections.abc import Sequence
from typing import Any

from mgdd import __version__
from mgdd.cli import check, converge, example, export, join, linsolve, mesh, plot, report, schema, solve
from mgdd.cli.arguments import Parser
from mgdd.errors import InputWarning, MgddError
from mgdd.parallel.launch import launched_rank, launched_ranks, prepare_environment

VERBS = (example, solve, check, plot, report, export, join, mesh, linsolve, converge, schema)


def command() -> int:
    """The entry point. The libraries' many objects are no garbage, and searching them slows a short run."""
    gc.set_threshold(200_000)
    status = main()
    gc.freeze()
    return status


def main(arguments: Sequence[str] | None = None) -> int:
    prepare_environment()
    for stream in (sys.stdout, sys.stderr):
        getattr(stream, "reconfigure", lambda **_: None)(errors="replace")
    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = _Warner().show
        try:
            options = _parser().parse_args(arguments)
            return options.run(options) or 0
        except MgddError as error:
            return _fail(f"mgdd: error: {error}", error.exit_status)
        except KeyboardInterrupt:
            return _fail("mgdd: interrupted", 1)
        except MemoryError:
            return _fail("mgdd: error: out of memory. Lower mesh.levels, or use more nodes.", 1)
        except OSError as error:
            place = f"{error.filename}: " if error.filename else ""
            return _fail(f"mgdd: error: {place}{error.strerror or error}. Check the path and the disk.", 1)
        except Exception:
            return _fail(f"{traceback.format_exc()}mgdd: this is a fault in mgdd; please report it.", 1)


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


def _fail(message: str, status: int) -> int:
    """One message, however many ranks fail; and if only some do, the others are ended."""
    if "mgdd.parallel.world" in sys.modules:
        from mgdd.parallel.failure import fail_together

        if (ended := fail_together(message, status)) is not None:
            return ended
    if launched_rank() == 0 or launched_ranks() == 1:
        print(message, file=sys.stderr, flush=True)
    else:
        time.sleep(2)  # some launchers kill rank 0, before it has spoken, when another exits
    return status


class _Warner:
    def __init__(self) -> None:
        self._said: set[str] = set()

    def show(self, message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if str(message) not in self._said and launched_rank() == 0:
            self._said.add(str(message))
            print(f"mgdd: warning: {message}", file=sys.stderr, flush=True)
