from dataclasses import replace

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
from mgdd.solvers.multigrid.graph import Coefficients, Graph
from mgdd.solvers.multigrid.hierarchy import MultigridOptions
from mgdd.solvers.multigrid.solver import MultigridSolver


def written_out(sub, given, grounded):
    joins = sparse.coo_array((given.weights, tuple(sub.edge_cells.T)), shape=(sub.owned,) * 2)
    joins, excess = joins + joins.T, given.mass + np.bincount(grounded, given.ground, sub.owned)
    return sparse.diags_array(joins.sum(axis=1) + excess) - joins


class Poisson:
    def __init__(self, level, cells=200, conductivity=None, **options):
        coarse = largest_angle_first(load_mesh(rectangle=(0, 0, 1, 1), cells=cells))
        sub = self.sub = refine(this_rank_alone(), RefinedMesh(coarse, level), partition(coarse, 1))
        k = conductivity(*sub.centres().T) if conductivity else np.ones(sub.owned)
        flux, grounded = TwoPointFlux(sub, np.arange(len(sub.shore))), sub.shore.cells[:, 0]
        flux.update(k, np.full(len(grounded), np.inf))
        given = flux.coefficients(np.zeros(sub.owned))
        graph = Graph(pattern_of(level), len(sub.patches), sub.seams.cells, grounded, sub.halo)
        self.solver = MultigridSolver(graph, MultigridOptions(**options))
        self.solver.set_matrix(given)
        self.matrix = written_out(sub, given, grounded)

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
        error += cycle.apply(residual.astype(np.float32))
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


@pytest.mark.parametrize("transfer", ["linear", "paper"])
@pytest.mark.parametrize(
    "weak", [lambda x, y: x + 0.3 * y < 0.6, lambda x, y: np.sin(12 * x) * np.sin(12 * y) > 0.5]
)
def test_either_transfer_converges_across_a_jump_of_a_million(transfer, weak):
    problem = Poisson(
        5, conductivity=lambda x, y: np.where(weak(x, y), 1e-6, 1), transfer=transfer, cycle="v"
    )
    outcome = problem.solve()
    assert outcome.converged and outcome.iterations <= 20


def test_a_large_unrefined_mesh_is_aggregated_down_to_a_small_direct_solve():
    problem = Poisson(1, cells=100_000)
    outcome, rows = problem.solve(), problem.solver.hierarchy.rows
    assert outcome.converged and outcome.iterations <= 14
    assert len(rows) >= 3 and rows[-1] <= 4000


def test_too_few_iterations_are_never_called_converged():
    outcome = Poisson(3, max_iterations=2).solve()
    assert not outcome.converged and outcome.iterations == 2 and outcome.residual > 1e-8


def random_problem(level, seed, uniform):
    """A graph with coefficients that owe nothing to its geometry, and its matrix written out."""
    random, sub = np.random.default_rng(seed), Poisson(level, cells=30).sub
    grounded = random.permutation(sub.shore.cells[:, 0])[: len(sub.shore) // 2]
    weights, mass, ground = (
        10 ** random.uniform(-1, 1, n) for n in (sub.interior_edges, sub.owned, len(grounded))
    )
    if uniform:
        inner = weights[: sub.inner_edges].reshape(len(sub.patches), -1, 3)
        inner[:] = inner[:, :1]
        mass = np.repeat(mass[: len(sub.patches)], sub.mesh.lattice.cells)
    graph = Graph(pattern_of(level), len(sub.patches), sub.seams.cells, grounded, sub.halo)
    given = Coefficients(weights, mass, ground, np.ones(len(grounded)))
    return graph, given, written_out(sub, given, grounded)


@pytest.mark.parametrize("uniform", [False, True])
@pytest.mark.parametrize("level", [1, 2, 3, 4])
def test_the_kernels_multiply_by_the_matrix_that_was_given(level, uniform):
    graph, given, expected = random_problem(level, level, uniform)
    solver = MultigridSolver(graph, MultigridOptions())
    solver.set_matrix(given)
    matrix, order, x = (
        solver.matrix,
        solver.arrangement,
        np.random.default_rng(0).normal(size=len(given.mass)),
    )
    assert matrix.uniform == (uniform and level > 1)
    inside, out, found = matrix.vector(), matrix.vector(), np.empty(len(x))
    order.put_cells(x, inside)
    matrix.multiply(inside, out)
    order.take_cells(out, found)
    np.testing.assert_allclose(found, expected @ x, atol=1e-12)
    matrix.diagonal(out)
    order.take_cells(out, found)
    np.testing.assert_allclose(found, expected.diagonal(), rtol=1e-13)


@pytest.mark.parametrize("transfer", ["linear", "paper"])
def test_uniform_patches_cycle_as_stored_ones_do_and_a_matrix_may_change_its_kind(transfer):
    graph, uniform, _ = random_problem(4, 1, uniform=True)
    weights = uniform.weights.copy()
    weights[3] *= 1 + 1e-12
    solver = MultigridSolver(graph, MultigridOptions(transfer=transfer))
    residual, kinds, cycled = np.random.default_rng(0).normal(size=len(uniform.mass)), [], []
    for given in (uniform, replace(uniform, weights=weights), uniform):
        solver.set_matrix(given)
        kinds.append(solver.matrix.uniform)
        cycled.append(solver.apply(residual)[: len(residual)].copy())
    assert kinds == [True, False, True]
    np.testing.assert_allclose(cycled[1], cycled[0], atol=1e-5 * abs(cycled[0]).max())
    np.testing.assert_array_equal(cycled[2], cycled[0])


@pytest.mark.parametrize("level", [1, 3])
def test_the_smoother_is_incomplete_cholesky(level):
    graph, given, expected = random_problem(level, 2, uniform=False)
    solver = MultigridSolver(graph, MultigridOptions(cycle="none"))
    solver.set_matrix(given)
    rows = np.empty(len(given.mass))
    solver.arrangement.take_cells(np.arange(solver.matrix.owned, dtype=float), rows)
    order = np.argsort(rows)
    dense = expected.toarray()[np.ix_(order, order)]
    lower, pivots = np.tril(dense, -1), dense.diagonal().copy()
    for row in range(len(rows)):
        pivots[row] -= lower[row] ** 2 @ (1 / pivots)
    factor, residual = lower + np.diag(pivots), np.random.default_rng(0).normal(size=len(rows))
    exact = np.linalg.solve(factor / pivots @ factor.T, residual[order])
    np.testing.assert_allclose(solver.apply(residual)[order], exact, atol=1e-5 * abs(exact).max())


@pytest.mark.parametrize("cycle", ["fmv", "none"])
def test_single_precision_does_not_limit_the_tolerance(cycle):
    problem = Poisson(3, tolerance=1e-12, cycle=cycle)
    x = np.zeros(problem.sub.owned)
    b = np.random.default_rng(0).normal(size=len(x))
    outcome = problem.solver.solve(b, x)
    assert outcome.converged and outcome.iterations <= (16 if cycle == "fmv" else 160)
    assert np.linalg.norm(b - problem.matrix @ x) <= 1.1e-12 * np.linalg.norm(b)
