"""The names of the methods and preconditioners, and all that can be tuned in them."""

from dataclasses import dataclass
from typing import Literal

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
Measure = Literal["residual", "change", "relative-change"]


@dataclass(frozen=True)
class Settings:
    """Each part reads the fields that concern it. None leaves the choice to that part."""

    tolerance: float = 1e-8  # on ‖b − Ax‖ / ‖b‖
    max_iterations: int = 10_000
    restart: int = 36  # directions that GMRES and Orthomin keep
    orthogonalise: Orthogonalisation = "cgs"
    omega: float | None = None  # the relaxation factor of SOR
    stop: Measure = "residual"  # what ends a stationary method
    pivot: Pivoting = "partial"  # of Gaussian elimination
    density: float | None = None  # the preconditioner's entries over the matrix's, as a bound
    drop: float | None = None  # the relative size under which a preconditioner leaves an entry out
    block_size: int = 1  # unknowns a cell
    pressure: int = 0  # which of them is the pressure
    decouple: str | None = None
    decomposition: Decomposition = "schwarz"
    overlap: int = 1  # layers of rows that a rank borrows under Schwarz
