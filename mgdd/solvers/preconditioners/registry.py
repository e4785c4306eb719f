"""From the name of a preconditioner to its builder, which is imported when it is first asked for.

A builder is `build(matrix, settings)`. Its matrix is square SciPy CSR of doubles, with sorted columns and
no repeats, and it leaves that matrix as it is. It raises `Breakdown` when a pivot vanishes.
"""

from importlib import import_module
from typing import Any

from mgdd.errors import InputError
from mgdd.solvers.interface import StoredPreconditioner
from mgdd.solvers.settings import Settings

BUILDERS = {
    "none": "preconditioners.diagonal:build_identity",
    "jacobi": "preconditioners.diagonal:build",
    "ilu0": "preconditioners.iluk:build_ilu0",
    "ilu1": "preconditioners.iluk:build_ilu1",
    "ilut": "preconditioners.ilut:build",
    "amg": "preconditioners.amg:build",
    "spai": "inverses.spai:build",
    "spai-adaptive": "inverses.adaptive_spai:build",
    "fsai": "inverses.fsai:build",
    "ainv": "inverses.ainv:build",
    "nbif": "inverses.nbif:build",
}


def build(name: str, matrix: Any, settings: Settings) -> StoredPreconditioner:
    if name not in BUILDERS:
        raise InputError(f"precond: there is no {name!r}. Choose one of {', '.join(BUILDERS)}.")
    module, function = BUILDERS[name].split(":")
    return getattr(import_module(f"mgdd.solvers.{module}"), function)(matrix, settings)
