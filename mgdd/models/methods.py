"""From a case's `solver` section to the solvers that stand in for conjugate gradients round the multigrid."""

from mgdd.case.sections import Solver
from mgdd.errors import InputError, RunError
from mgdd.solvers.convection.ladder import FlowLadder
from mgdd.solvers.csr import CsrMatrix
from mgdd.solvers.general import GeneralSolver
from mgdd.solvers.interface import Breakdown
from mgdd.solvers.settings import Settings


def flow_ladder(given: Solver) -> FlowLadder:
    return FlowLadder(_settings(given))


def named_solver(matrix: CsrMatrix, given: Solver, symmetric: bool) -> GeneralSolver:
    method, precond = given.method or "auto", given.precond or "auto"
    if method == "cg" and not symmetric:
        raise InputError("solver.method: cg needs a symmetric matrix, which a velocity spoils. Choose gmres.")
    if method == "auto" and symmetric and precond in ("auto", "none", "jacobi", "ilu0", "ilu1", "amg"):
        method = "cg"
    try:
        return GeneralSolver(matrix, method, precond, _settings(given))
    except InputError as error:
        raise InputError(f"solver: {error}") from None
    except Breakdown as error:
        raise RunError(f"the linear solver broke down: {error}. Choose another solver.method.") from None


def _settings(given: Solver) -> Settings:
    tuned = ("restart", "omega", "orthogonalise", "pivot", "drop", "density", "decomposition", "overlap")
    return Settings(**{name: value for name in tuned if (value := getattr(given, name)) is not None})
