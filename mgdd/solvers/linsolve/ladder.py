"""What `auto` tries, in order: from what is quickest where it works to what nearly always works."""

from dataclasses import dataclass, replace
from typing import Any

from mgdd.solvers.settings import KRYLOV, STATIONARY, TWO_STAGE, Settings

_SMALL = 6000  # rows up to which sparse LU is quick whatever the pattern
_LARGE = 20_000  # rows from which AMG repays its set-up
_PATIENCE = 500  # iterations for a rung that has another above it
_PATIENCE_WITH_AMG = 150


@dataclass(frozen=True)
class Rung:
    method: str
    precond: str
    settings: Settings
    swaps_rows: bool = False  # for a strong diagonal
    scales_rows: bool = False  # so that every equation counts, whatever its units


def rungs(matrix: Any, method: str, precond: str, settings: Settings, ranks: int) -> list[Rung]:
    """A method or preconditioner that is named is the only one tried."""
    if method not in ("auto", *KRYLOV):
        return [Rung(method, "none", settings, swaps_rows=method in STATIONARY)]
    if "auto" not in (method, precond):
        return [Rung(method, precond, settings)]
    if precond != "auto":
        return _impatient(_methods(matrix, precond, settings))
    by_blocks = []
    if settings.block_size > 1 and method != "cg":
        outer = "gmres" if method == "auto" else method
        by_blocks = [Rung(outer, name, settings) for name in (*TWO_STAGE, "ilu1")]
        # The rungs after these swap rows, which breaks up the cells.
        settings = replace(settings, block_size=1, pressure=0, decouple=None)
    ladder = _preconditioners(matrix, method, settings)
    if method == "auto":
        direct = Rung("direct", "none", settings)
        ladder = [direct, *ladder] if ranks == 1 and matrix.shape[0] <= _SMALL else [*ladder, direct]
    return _impatient(by_blocks + ladder)


def _methods(matrix: Any, precond: str, settings: Settings) -> list[Rung]:
    loose = settings.block_size == 1  # whether rows may leave their cells
    ladder = [Rung("cg", precond, settings)] if loose and _may_be_positive_definite(matrix) else []
    longer = replace(settings, restart=max(settings.restart, 100))
    return [
        *ladder,
        Rung("gmres", precond, settings),
        Rung("bicgstab", precond, settings, swaps_rows=loose, scales_rows=True),
        Rung("gmres", precond, longer, swaps_rows=loose, scales_rows=loose),
    ]


def _preconditioners(matrix: Any, method: str, settings: Settings) -> list[Rung]:
    large = matrix.shape[0] >= _LARGE
    fuller = replace(
        settings, density=4 * (settings.density or 5), drop=1e-7, restart=max(settings.restart, 100)
    )
    if method == "cg":
        return [Rung("cg", name, settings) for name in ("amg", "ilu0", "jacobi")[0 if large else 1 :]]
    ladder = []
    if method == "auto" and _may_be_positive_definite(matrix):
        ladder.append(Rung("cg", "amg" if large else "ilu0", settings))
    choices = [("amg", settings)] if large and not ladder else []
    choices += [("ilu0", settings), ("ilut", settings), ("ilut", fuller)]
    outer = "gmres" if method == "auto" else method
    return ladder + [Rung(outer, name, tuned, swaps_rows=True, scales_rows=True) for name, tuned in choices]


def _impatient(ladder: list[Rung]) -> list[Rung]:
    def limited(rung: Rung) -> Rung:
        with_amg = rung.precond in ("amg", *TWO_STAGE) and rung.method != "cg"
        patience = _PATIENCE_WITH_AMG if with_amg else _PATIENCE
        most = min(rung.settings.max_iterations, patience)
        return replace(rung, settings=replace(rung.settings, max_iterations=most))

    return [*map(limited, ladder[:-1]), ladder[-1]]


def is_symmetric(matrix: Any) -> bool:
    return bool(((abs(matrix - matrix.T) - 1e-12 * abs(matrix)).data <= 0).all())


def _may_be_positive_definite(matrix: Any) -> bool:
    """CG weighs the equations as given, so it is left out where their sizes are far apart."""
    diagonal = matrix.diagonal()
    return bool(diagonal.min() > 1e-8 * diagonal.max() > 0) and is_symmetric(matrix)
