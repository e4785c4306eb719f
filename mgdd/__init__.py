"""Shallow water and heat diffusion on triangles, by multigrid with domain decomposition over MPI.

The names in `__all__` and those of `mgdd.linalg` are public. All else is internal, and may change.
"""

from typing import TYPE_CHECKING

from mgdd.errors import InputError, InputWarning, RunError

if TYPE_CHECKING:
    from mgdd.api import Results, Simulation

__version__ = "0.1.0"
__all__ = ["InputError", "InputWarning", "Results", "RunError", "Simulation", "__version__"]

if not TYPE_CHECKING:  # or a type checker would accept any misspelt name

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'mgdd' has no attribute {name!r}")
        from mgdd.parallel.launch import prepare_environment

        prepare_environment()
        from mgdd import api

        return getattr(api, name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
