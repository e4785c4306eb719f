import numpy as np
import pytest
from scipy import sparse

from mgdd.mesh.partition import partition
from mgdd.mesh.refinement import RefinedMesh, largest_angle_first
from mgdd.mesh.source import load_mesh
from mgdd.mesh.subdomain import refine
from mgdd.models.heat.two_point import TwoPointFlux
from mgdd.models.system import pattern_of
from mgdd.parallel.world import this_rank_alone
from mgdd.solvers.multigrid.graph import Graph
from mgdd.solvers.multigrid.hierarchy import MultigridOptions
from mgdd.solvers.multigrid.solver import MultigridSolver


class Poisson:
    def __init__(self, level, cells=200, conductivity=None, **options):
        coarse = largest_angle_first(load_mesh(rectangle=(0, 0, 1, 1), cells=cells))
        sub = self.sub = refine(this_rank_alone(), RefinedMesh(coarse, level), partition(coarse, 1))
        k = conductivity(*sub.centres().T) if conductivity else np.ones(sub.owned)
        flux, grounded = TwoPointFlux(sub, np.arange(len(sub.shore))), sub.shore.cells[:, 0]
        flux.update(k, np.full(len(grounded), np.inf))
        given = flux.coefficients(np.zeros(sub.owned))
        weights, ground = given.weights, given.ground
        graph = Graph(pattern_of(level), len(sub.patches), sub.seams.cells, grounded, sub.halo)
        self.solver = MultigridSolver(graph, MultigridOptions(**options))
        self.solver.set_matrix(given)
        joins = sparse.coo_array((weights, tuple(sub.edge_cells.T)), shape=(sub.owned,) * 2)
        joins = joins + joins.T
        self.matrix = sparse.diags_array(joins.sum(axis=1) + np.bincount(grounded, ground, sub.owned)) - joins

    def solve(self, b=None):
        b = self.sub.areas if b is None else b
        x = np.zeros(len(b))
        outcome = self.solver.solve(b, x)
        assert outcome.residual == pytest.approx(
            np.linalg.norm(b - self.matrix @ x) / np.linalg.norm(b), rel=0.01
        )
        return outcome


def test_iterations_do_not_grow_with_refinement():
    outcomes = [Poisson(level).solve() for level in (3, 4, 6)]
    assert all(outcome.converged for outcome in outcomes)
    assert max(outcome.iterations for outcome in outcomes) <= 10


def test_the_bare_cycle_contracts():
    problem = Poisson(4)
    matrix, cycle = problem.solver.matrix, problem.solver.hierarchy.multigrid
    error, residual, zero = matrix.vector(), matrix.vector(), matrix.vector()
    problem.solver.arrangement.put_cells(np.random.default_rng(0).normal(size=problem.sub.owned), error)
    norms = []
    for _ in range(8):
        matrix.residual(zero, error, residual)
        norms.append(np.linalg.norm(residual))
        error += cycle.apply(residual)
    assert norms[-1] / norms[-2] < 0.3


@pytest.mark.parametrize("seed", range(6))
def test_any_scale_and_any_inclusion_converge(seed):
    random = np.random.default_rng(seed)
    (x0, y0), contrast, scale = (
        random.uniform(size=2),
        10 ** random.uniform(-4, 4),
        10 ** random.uniform(-12, 12),
    )
    problem = Poisson(
        4, conductivity=lambda x, y: scale * np.where(np.hypot(x - x0, y - y0) < 0.3, contrast, 1)
    )
    outcome = problem.solve(random.normal(size=problem.sub.owned) * 10 ** random.uniform(-30, 30))
    assert outcome.converged and outcome.iterations <= 25


def test_a_large_unrefined_mesh_is_aggregated_down_to_a_small_direct_solve():
    problem = Poisson(1, cells=100_000)
    outcome, rows = problem.solve(), problem.solver.hierarchy.rows
    assert outcome.converged and outcome.iterations <= 14
    assert len(rows) >= 3 and rows[-1] <= 4000


def test_too_few_iterations_are_never_called_converged():
    outcome = Poisson(3, max_iterations=2).solve()
    assert not outcome.converged and outcome.iterations == 2 and outcome.residual > 1e-8
