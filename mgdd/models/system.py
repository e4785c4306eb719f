"""A model's linear system on its subdomain, with a record of what solving it took."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.case.sections import Solver
from mgdd.compiler import seconds_compiling
from mgdd.errors import RunError
from mgdd.mesh.lattice import lattice_of
from mgdd.mesh.subdomain import Subdomain
from mgdd.solvers.csr import CsrMatrix
from mgdd.solvers.interface import Outcome
from mgdd.solvers.krylov.cg import ConjugateGradients
from mgdd.solvers.multigrid.auxiliary import AuxiliaryCycle
from mgdd.solvers.multigrid.graph import SINGLE, Coefficients, Graph, Pattern
from mgdd.solvers.multigrid.hierarchy import MultigridOptions
from mgdd.solvers.multigrid.solver import MultigridSolver, unit_scale


@dataclass
class SolverRecord:
    solves: int = 0
    iterations: int = 0
    most_iterations: int = 0
    residual: float = 0.0  # the largest true relative one
    seconds: float = 0.0  # setting up and solving, without compiling or loading kernels

    @contextmanager
    def timing(self) -> Iterator[None]:
        started = time.perf_counter() - seconds_compiling()
        yield
        self.seconds += time.perf_counter() - seconds_compiling() - started

    def accept(self, outcome: Outcome, tolerance: float, t: float | None) -> None:
        """Count a solve, or end the run if it did not converge."""
        if not outcome.converged:
            stalled = "stopped falling" in outcome.reason and outcome.residual < 1e-4
            remedy = "Rounding allows no better here: raise" if stalled else "Raise solver.max_iterations or"
            raise RunError(
                f"the linear solver did not converge{'' if t is None else f' at t = {t:g} s'}: "
                f"{outcome.reason}. After {outcome.iterations} iterations the residual is "
                f"{outcome.residual:.2g}, against a tolerance of {tolerance:g}. {remedy} solver.tolerance."
            )
        self.solves += 1
        self.iterations += outcome.iterations
        self.most_iterations = max(self.most_iterations, outcome.iterations)
        self.residual = max(self.residual, outcome.residual)


class LinearSystem:
    """Weights on the interior edges, a mass in each cell, and links from `grounded` cells to fixed values."""

    def __init__(self, sub: Subdomain, grounded: Indices, settings: Solver, record: SolverRecord) -> None:
        self._graph = Graph(pattern_of(sub.mesh.level), len(sub.patches), sub.seams.cells, grounded, sub.halo)
        self._settings, self._record = settings, record

    @cached_property
    def solver(self) -> MultigridSolver:
        given = self._settings
        options = MultigridOptions(
            given.decomposition,
            given.overlap,
            given.cycle,
            given.transfer,
            given.tolerance,
            given.max_iterations,
        )
        return MultigridSolver(self._graph, options)

    def set_matrix(self, coefficients: Coefficients, matrix: CsrMatrix | None = None) -> None:
        """If the true `matrix` is given, the coefficients only precondition it."""
        with self._record.timing():
            self.solver.set_matrix(coefficients)
            self._method = ConjugateGradients(matrix) if matrix else None
            self._cycle = AuxiliaryCycle(matrix, self.solver) if matrix else self.solver

    def solve(self, b: Floats, x: Floats, t: float | None) -> None:
        """Improve the guess in the own cells of x."""
        with self._record.timing():
            outcome = self._solve_general(self._method, b, x) if self._method else self.solver.solve(b, x)
        self._record.accept(outcome, self._settings.tolerance, t)

    def _solve_general(self, method: ConjugateGradients, b: Floats, x: Floats) -> Outcome:
        matrix, scale = method.matrix, unit_scale(method.matrix.world, len(b), b)
        guess = matrix.vector()
        guess[: len(b)] = x[: len(b)] / scale
        outcome = method.solve(
            b / scale, guess, self._cycle, self._settings.tolerance, self.solver.iteration_limit
        )
        x[: len(b)] = scale * guess[: len(b)]
        return outcome


@cache
def pattern_of(level: int) -> Pattern:
    """The lattice as the solver, which knows no mesh, sees it."""
    if level == 1:
        return SINGLE
    lattice, families = lattice_of(level), lattice_of(level - 1).children
    return Pattern(
        lattice.cells, lattice.edges.astype(np.uint32), families.astype(np.uint32), pattern_of(level - 1)
    )
