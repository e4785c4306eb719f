"""The names of the methods and preconditioners, and all that can be tuned in them."""

import math
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, Literal, get_args

from mgdd.errors import InputError

Method = Literal[
    "auto", "cg", "gmres", "bicgstab", "orthomin", "jacobi", "gauss-seidel", "sor", "gauss", "direct"
]
Precond = Literal[
    "auto", "none", "jacobi", "ilu0", "ilu1", "ilut", "spai", "spai-adaptive", "fsai", "ainv", "nbif",
    "amg", "cpr", "ctpr",
]  # fmt: skip
Orthogonalisation = Literal["cgs", "mgs"]
Pivoting = Literal["none", "partial", "scaled"]
Decomposition = Literal["schwarz", "schur"]
Measure = Literal[
    "residual", "change", "max-change", "relative-change", "relative-max-change", "componentwise-change"
]

KRYLOV = ("cg", "gmres", "bicgstab", "orthomin")  # the methods that take a preconditioner
STATIONARY = ("jacobi", "gauss-seidel", "sor")
TWO_STAGE = ("cpr", "ctpr")
_LEFT, _RIGHT = ("quasi-impes", "drs"), ("qabf", "sce")  # decouplings
_LARGEST_BLOCK = 32  # the block kernels are unrolled, and their code grows as the square of the size


@dataclass(frozen=True)
class Settings:
    """Each part reads the fields that concern it. None leaves the choice to that part."""

    tolerance: float = 1e-8  # on ‖b − Ax‖ / ‖b‖
    max_iterations: int = 10_000
    restart: int = 36  # directions that GMRES and Orthomin keep
    orthogonalise: Orthogonalisation = "cgs"
    omega: float | None = None  # the relaxation factor of SOR or Jacobi
    stop: Measure = "residual"  # what ends a stationary method
    pivot: Pivoting = "partial"  # of Gaussian elimination
    fill: int = 1  # the k of ILU(k), for ilu1
    density: float | None = None  # the preconditioner's entries over the matrix's, as a bound
    drop: float | None = None  # the relative size under which a preconditioner leaves an entry out
    block_size: int = 1  # unknowns a cell
    pressure: int = 0  # which of them is the pressure
    decouple: str | None = None  # see `sides`
    calmest: int | None = None  # the saturation with the least initial residual, for SCE; not the user's
    decomposition: Decomposition = "schwarz"
    overlap: int = 1  # layers of rows that a rank borrows under Schwarz

    def __post_init__(self) -> None:
        wholes = {"max_iterations": 1, "restart": 1, "fill": 0, "block_size": 1, "pressure": 0, "overlap": 0}
        for name, least in wholes.items():
            if not (isinstance(value := getattr(self, name), Integral) and int(value) >= least):
                raise InputError(f"{name} is {value!r}. Give a whole number of {least} or more.")
        for name, above in {"tolerance": math.inf, "omega": 2, "density": math.inf}.items():
            value = getattr(self, name)
            left_out = value is None and name != "tolerance"
            if not (left_out or (isinstance(value, Real) and 0 < float(value) < above)):
                bound = f" and under {above}" if above < math.inf else ""
                raise InputError(f"{name} is {value!r}. Give a number above 0{bound}.")
        if self.drop is not None and not (isinstance(self.drop, Real) and 0 <= self.drop < math.inf):
            raise InputError(f"drop is {self.drop!r}. Give a number of 0 or more.")
        check_choice("orthogonalise", self.orthogonalise, Orthogonalisation)
        check_choice("stop", self.stop, Measure)
        check_choice("pivot", self.pivot, Pivoting)
        check_choice("decomposition", self.decomposition, Decomposition)
        if any(sides(self.decouple)) and self.block_size == 1:
            raise InputError(f"decouple: {self.decouple} works on blocks. Give the block size too.")


def sides(decouple: str | None) -> tuple[str | None, str | None]:
    """The left and the right decoupling in a text such as `drs+sce`."""
    names = [name.strip().lower() for name in str(decouple).split("+")] if decouple else []
    left, right = ([name for name in names if name in side] for side in (_LEFT, _RIGHT))
    if len(left) > 1 or len(right) > 1 or len(left) + len(right) < len(names):
        raise InputError(
            f"decouple: cannot use {decouple!r}. Give a left decoupling ({', '.join(_LEFT)}), a right one "
            f"({', '.join(_RIGHT)}), or one of each joined by +."
        )
    return next(iter(left), None), next(iter(right), None)


def check_blocks(rows: int, settings: Settings) -> None:
    size = settings.block_size
    if rows % size:
        raise InputError(
            f"the block size {size} does not divide the {rows:,} rows. Give the unknowns a cell, and pad "
            "the equations of wells to whole blocks."
        )
    if size > _LARGEST_BLOCK:
        raise InputError(
            f"the block size {size} is over {_LARGEST_BLOCK}. Give a divisor of it, or leave it out."
        )
    if settings.pressure >= size:
        raise InputError(
            f"pressure is {settings.pressure}. Count from 0, and stay under the block size {size}."
        )


def check_pairing(method: str, precond: object) -> None:
    check_choice("method", method, Method)
    if method not in ("auto", *KRYLOV) and precond not in ("auto", "none"):
        raise InputError(
            f"precond: the method {method} takes no preconditioner. Leave it out, or choose the method gmres."
        )


def check_choice(name: str, value: Any, choices: Any) -> None:
    if value not in get_args(choices):
        raise InputError(f"{name}: there is no {value!r}. Choose one of {', '.join(get_args(choices))}.")
