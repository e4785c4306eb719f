"""What is public is frozen. A release may add to these lists, but never change or remove an entry."""

import argparse
import dataclasses
import inspect
import typing

import mgdd
from mgdd import linalg
from mgdd.cli.main import _parser

PYTHON = """
mgdd.InputError: Exception
mgdd.InputWarning: UserWarning
mgdd.Results(folder)
mgdd.Results.close()
mgdd.Results.times
mgdd.Results.summary
mgdd.Results.field(name, frame=-1)
mgdd.Results.gauges()
mgdd.RunError: Exception
mgdd.Simulation(case, overrides=None)
mgdd.Simulation.rank
mgdd.Simulation.time
mgdd.Simulation.run(out=None, *, on_step=None, resume=False)
mgdd.Simulation.steps()
mgdd.Simulation.field(name)
mgdd.Simulation.gauges()
mgdd.__version__
mgdd.linalg.InputError: Exception
mgdd.linalg.NotConverged: RunError
mgdd.linalg.RunError: Exception
mgdd.linalg.Solution: x converged iterations residual method precond density history
mgdd.linalg.preconditioner(matrix, name, /, **{density, drop, fill, block_size, pressure, decouple})
mgdd.linalg.read_matrix(path, /)
mgdd.linalg.solve(matrix, b, /, *, method='auto', precond='auto', tol=1e-08, x0=None,
    **{density, drop, fill, block_size, pressure, decouple,
    max_iterations, restart, orthogonalise, omega, stop, pivot})
"""
COMMANDS = """
mgdd example NAME DIR
mgdd solve CASE --set -o/--out --resume
mgdd check CASE --set
mgdd plot DIR -o/--out --field --time --arrows --partition
mgdd report DIR -o/--out
mgdd export DIR -o/--out --field --time --pixel
mgdd join DIR
mgdd mesh build SOURCE --cells --levels --parts --crs --remesh --size --zone --by-depth -o/--out
mgdd mesh info FILE --cells --levels --parts --crs --remesh --size --zone --by-depth --json
mgdd mesh plot FILE --cells --levels --parts --crs --remesh --size --zone --by-depth -o/--out
mgdd linsolve MATRIX --rhs -o/--out --json --plot --compare --method --tol --max-iterations --restart
    --orthogonalise --omega --stop --pivot --precond --fill --density --drop --block-size --pressure
    --decouple --decomposition --overlap
mgdd converge CASE --set --json --keep-step
mgdd schema
"""


def signature(function):
    found = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for name, p in found.parameters.items() if name != "self"]
    text = str(inspect.Signature(bare))
    if "options" in found.parameters:
        (keys,) = typing.get_args(found.parameters["options"].annotation)
        text = text.replace("**options", f"**{{{', '.join(keys.__annotations__)}}}")
    return text


def described(name, thing):
    if inspect.isfunction(thing):
        yield name + signature(thing)
    elif not inspect.isclass(thing):
        yield name
    elif issubclass(thing, Exception):
        public = (kind for kind in thing.__mro__[1:] if kind.__name__ != "MgddError")
        yield f"{name}: {next(public).__name__}"
    elif dataclasses.is_dataclass(thing):
        yield f"{name}: {' '.join(field.name for field in dataclasses.fields(thing))}"
    else:
        yield name + signature(thing)
        for member, value in vars(thing).items():
            if not member.startswith("_"):
                yield from described(f"{name}.{member}", value)


def usages(parser):
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for verb in action.choices.values():
                yield from usages(verb)
            return
    words = ("/".join(action.option_strings) or action.metavar for action in parser._actions[1:])
    yield " ".join([parser.prog, *words])


def entries(text):
    """An indented line continues the one before."""
    return set(text.replace("\n    ", " ").strip().splitlines())


def test_the_python_names_and_signatures():
    found = {
        line
        for module in (mgdd, linalg)
        for name in module.__all__
        for line in described(f"{module.__name__}.{name}", getattr(module, name))
    }
    assert found == entries(PYTHON)


def test_the_verbs_and_flags():
    assert set(usages(_parser())) == entries(COMMANDS)
