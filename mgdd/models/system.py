"""A model's linear system on its subdomain, with a record of what solving it took."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.case.sections import Solver
from mgdd.compiler import seconds_compiling
from mgdd.errors import RunError
from mgdd.mesh.lattice import lattice_of
from mgdd.mesh.subdomain import Subdomain
from mgdd.solvers.convection.anderson import Correction, solve_corrected
from mgdd.solvers.csr import CsrMatrix
from mgdd.solvers.interface import STALLED, Outcome
from mgdd.solvers.krylov.cg import ConjugateGradients
from mgdd.solvers.multigrid.auxiliary import AuxiliaryCycle
from mgdd.solvers.multigrid.graph import SINGLE, Coefficients, Graph, Pattern
from mgdd.solvers.multigrid.hierarchy import MultigridOptions
from mgdd.solvers.multigrid.solver import MultigridSolver, unit_scale

if TYPE_CHECKING:
    from mgdd.solvers.convection.ladder import FlowLadder

Method = Callable[[Floats, Floats, float, int], Outcome]  # of b, x, the tolerance and the most iterations
_MANY = 20_000  # iterations, for what lacks a multigrid
_MOST_PECLET = 30.0  # beyond, a hierarchy that knows the flow repays its set-up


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
            stalled = outcome.reason == STALLED and outcome.residual < 1e-4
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


class GraphSystem:
    """Solves by the multigrid, unless the case names a method or the matrix is not symmetric."""

    def __init__(self, graph: Graph, settings: Solver, record: SolverRecord) -> None:
        self.graph, self._settings, self._record = graph, settings, record
        slow = settings.is_named or settings.cycle == "none"
        self._limit = settings.max_iterations or (_MANY if slow else MultigridOptions.max_iterations)

    @cached_property
    def solver(self) -> MultigridSolver:
        given = self._settings
        options = MultigridOptions(
            given.decomposition, given.overlap, given.cycle, given.transfer, given.tolerance, self._limit
        )
        return MultigridSolver(self.graph, options)

    @cached_property
    def _ladder(self) -> "FlowLadder":
        from mgdd.models.methods import flow_ladder

        return flow_ladder(self._settings)

    def set_matrix(
        self,
        coefficients: Coefficients,
        matrix: CsrMatrix | None = None,
        peclet: float = 0.0,
        upwind: bool = False,
    ) -> None:
        """If the true `matrix` is given, the coefficients only precondition it.

        `peclet` weighs its unsymmetric part against them, over the longest distance that they couple.
        `upwind` says that this part rules even between neighbours.
        """
        self._matrix = matrix

        def cycle() -> AuxiliaryCycle:
            assert matrix is not None
            self.solver.set_matrix(coefficients)
            return AuxiliaryCycle(matrix, self.solver)

        self._method: Method | None = None
        with self._record.timing():
            if self._settings.is_named:
                from mgdd.models.methods import named_solver
                from mgdd.solvers.matrices.assembly import assembled

                matrix = matrix or assembled(self.graph, coefficients)
                self._method = named_solver(matrix, self._settings, symmetric=not peclet).solve
            elif matrix is None:
                self.solver.set_matrix(coefficients)
            elif peclet:
                self._ladder.set_matrix(matrix, cycle if peclet < _MOST_PECLET else None, upwind)
                self._method = self._ladder.solve
            else:
                self._method = partial(_by_gradients, ConjugateGradients(matrix), cycle())

    def solve(self, b: Floats, x: Floats, t: float | None, correction: Correction | None = None) -> None:
        """Improve the guess in the own cells of x. A `correction` is added to the true matrix's product."""
        limits = self._settings.tolerance, self._limit
        with self._record.timing():
            if self._method is None:
                outcome = self.solver.solve(b, x)
            elif correction and self._matrix:
                most = self._settings.max_iterations or _MANY
                outcome = solve_corrected(self._matrix, correction, self._method, b, x, limits[0], most)
            else:
                outcome = self._method(b, x, *limits)
        self._record.accept(outcome, self._settings.tolerance, t)


class LinearSystem(GraphSystem):
    """Weights on the interior edges, a mass in each cell, and links from `grounded` cells to fixed values."""

    def __init__(self, sub: Subdomain, grounded: Indices, settings: Solver, record: SolverRecord) -> None:
        graph = Graph(pattern_of(sub.mesh.level), len(sub.patches), sub.seams.cells, grounded, sub.halo)
        super().__init__(graph, settings, record)


def _by_gradients(
    method: ConjugateGradients, cycle: AuxiliaryCycle, b: Floats, x: Floats, tolerance: float, limit: int
) -> Outcome:
    matrix, scale = method.matrix, unit_scale(method.matrix.world, len(b), b)
    guess = matrix.vector()
    guess[: len(b)] = x[: len(b)] / scale
    outcome = method.solve(b / scale, guess, cycle, tolerance, limit)
    x[: len(b)] = scale * guess[: len(b)]
    return outcome


@cache
def pattern_of(level: int) -> Pattern:
    """The lattice as the solver, which knows no mesh, sees it."""
    if level == 1:
        return SINGLE
    lattice, families = lattice_of(level), lattice_of(level - 1).children
    edges, families = (np.ascontiguousarray(table, np.uint32) for table in (lattice.edges, families))
    return Pattern(lattice.cells, edges, families, pattern_of(level - 1))
