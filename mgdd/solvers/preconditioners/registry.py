"""From the name of a preconditioner to its builder, which is imported when it is first asked for.

A builder is `build(matrix, settings)`. Its matrix is square SciPy CSR of doubles, with sorted columns and
no repeats, and it leaves that matrix as it is. It raises `Breakdown` when a pivot vanishes.
"""

from dataclasses import replace
from importlib import import_module
from typing import Any

from mgdd.errors import InputError
from mgdd.solvers.interface import StoredPreconditioner
from mgdd.solvers.settings import TWO_STAGE, Settings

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
    "cpr": "block.cpr:build_cpr",
    "ctpr": "block.cpr:build_ctpr",
}
_BY_BLOCKS = {"ilu0": "block.ilu:build_ilu0", "ilu1": "block.ilu:build_ilu1"}


def build(name: str, matrix: Any, settings: Settings) -> StoredPreconditioner:
    if name not in BUILDERS:
        raise InputError(f"precond: there is no {name!r}. Choose one of {', '.join(BUILDERS)}.")
    if name in TWO_STAGE and settings.block_size == 1:
        raise InputError(f"precond: {name} needs the unknowns a cell. Give the block size, or choose amg.")
    if settings.decouple and matrix.shape[0]:
        from mgdd.solvers.block.decoupling import Decoupled

        return Decoupled(
            matrix, settings, lambda coupled: build(name, coupled, replace(settings, decouple=None))
        )
    module, function = (BUILDERS | _BY_BLOCKS if settings.block_size > 1 else BUILDERS)[name].split(":")
    return getattr(import_module(f"mgdd.solvers.{module}"), function)(matrix, settings)
