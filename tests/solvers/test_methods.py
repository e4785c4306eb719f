import subprocess
import sys

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.linalg import hilbert
from scipy.optimize import linear_sum_assignment
from scipy.sparse.linalg import cg, gmres

from mgdd import linalg
from mgdd.solvers.csr import CsrMatrix
from mgdd.solvers.general import GeneralSolver
from mgdd.solvers.krylov.gram_schmidt import Basis
from mgdd.solvers.matrices.matching import strong_diagonal_order
from mgdd.solvers.settings import Settings

PRECONDITIONERS = ["none", "jacobi", "ilu0", "ilu1", "ilut", "amg"]


def residual(matrix, b, x):
    return np.linalg.norm(b - matrix @ x) / np.linalg.norm(b)


def reached(matrix, b, **options):
    with pytest.raises(linalg.NotConverged) as failure:
        linalg.solve(matrix, b, **options)
    return failure.value.solution, str(failure.value)


def factored(matrix, name, **options):
    """L U, from the operator that applies its inverse."""
    return np.linalg.inv(linalg.preconditioner(matrix, name, **options) @ np.eye(matrix.shape[0]))


@pytest.mark.parametrize("precond", PRECONDITIONERS)
@pytest.mark.parametrize("method", ["cg", "gmres", "bicgstab"])
def test_every_method_composes_with_every_preconditioner(grid, method, precond):
    matrix, b = grid(20, 0 if method == "cg" else 1), np.sin(np.arange(400.0))
    found = linalg.solve(matrix, b, method=method, precond=precond)
    assert found.residual == pytest.approx(residual(matrix, b, found.x)) and found.residual <= 1e-8
    assert found.iterations <= {"none": 150, "jacobi": 150, "amg": 12}.get(precond, 30)


@pytest.mark.parametrize("orthogonalise", ["cgs", "mgs"])
def test_gmres_minimises_the_residual_over_the_krylov_space(grid, orthogonalise):
    matrix, b = grid(6, 3).toarray(), np.cos(np.arange(36.0))
    found, _ = reached(
        matrix, b, method="gmres", precond="none", max_iterations=6, orthogonalise=orthogonalise
    )
    space = np.array([np.linalg.matrix_power(matrix / 4, k) @ b for k in range(6)]).T
    assert found.iterations == 6
    assert found.x == pytest.approx(space @ np.linalg.lstsq(matrix @ space, b)[0], abs=1e-9)


def test_classical_gram_schmidt_is_repeated_where_it_loses_orthogonality():
    columns, basis = hilbert(40)[:10], Basis(CsrMatrix.whole(sp.eye_array(40, format="csr")), 10, False)
    basis.start(columns[0], np.linalg.norm(columns[0]))
    for k in range(1, 10):
        basis.vectors[k] = columns[k]
        basis.extend(k)
    assert abs(basis.vectors @ basis.vectors.T - np.eye(10)).max() < 1e-8


def test_a_ready_preconditioner_may_round_and_its_solver_is_reused(grid):
    matrix = grid(15, 1)
    inverse = np.linalg.inv(matrix.toarray()).astype(np.float32)

    class Single:
        def apply(self, r):
            return inverse @ r.astype(np.float32)

    solver = GeneralSolver(CsrMatrix.whole(matrix), "gmres", Single(), Settings(tolerance=1e-12))
    for b in np.random.default_rng(0).normal(size=(2, 225)):
        x = np.zeros(225)
        assert solver.solve(b, x).iterations <= 3 and residual(matrix, b, x) <= 1e-12


@pytest.mark.parametrize("level", [0, 1, 2, 3])
def test_ilu_k_is_elimination_on_the_entries_of_level_k(level):
    matrix = sp.random_array((30, 30), density=0.07, random_state=1).toarray() + 2 * np.eye(30)
    levels, lu = np.where(matrix != 0, 0, 99), matrix.copy()
    for k in range(30):
        rest = levels[k + 1 :, k + 1 :]
        np.minimum(rest, levels[k + 1 :, [k]] + levels[[k], k + 1 :] + 1, out=rest)
    for k in range(30):
        lu[k + 1 :, k] /= lu[k, k]
        lu[k + 1 :, k + 1 :] -= np.outer(lu[k + 1 :, k], lu[k, k + 1 :]) * (levels[k + 1 :, k + 1 :] <= level)
    expected = (np.tril(lu, -1) + np.eye(30)) @ np.triu(lu)
    assert factored(matrix, "ilu1" if level else "ilu0", fill=level) == pytest.approx(expected, abs=1e-12)


def test_ilut_is_exact_when_it_drops_nothing_and_keeps_to_its_density(grid):
    matrix = sp.diags_array(np.logspace(-2, 2, 49)) @ grid(7, 1) @ sp.diags_array(np.logspace(1, -1, 49))
    assert factored(matrix, "ilut", drop=0, density=100) == pytest.approx(matrix.toarray(), abs=1e-8)
    assert 1.2 < linalg.solve(grid(20), np.ones(400), method="gmres", precond="ilut", density=2).density <= 2


def test_amg_takes_no_more_iterations_on_a_finer_grid(grid):
    coarse, fine = (linalg.solve(grid(n), np.ones(n * n), method="cg", precond="amg") for n in (30, 120))
    assert fine.iterations <= coarse.iterations + 2


@pytest.mark.parametrize("name", PRECONDITIONERS[2:])
def test_preconditioners_serve_scipy(grid, name):
    matrix, b = grid(30), np.ones(900)
    operator = linalg.preconditioner(sp.coo_matrix(matrix), name)
    assert gmres(matrix, b, M=operator, rtol=1e-8, restart=40, maxiter=2)[1] == 0
    assert name == "ilut" or cg(matrix, b, M=operator, rtol=1e-8, maxiter=40)[1] == 0
    first = operator @ b
    assert operator @ (2 * b) == pytest.approx(2 * first)


def test_stationary_methods_converge_at_youngs_rates(grid):
    matrix, b, mu = grid(30), np.ones(900), np.cos(np.pi / 31)
    for method, rate in ("jacobi", mu), ("gauss-seidel", mu**2):
        history = linalg.solve(matrix, b, method=method).history
        assert history[-1] / history[-2] == pytest.approx(rate, abs=1e-4)
    best = linalg.solve(matrix, b, method="sor", omega=2 / (1 + np.sqrt(1 - mu**2)))
    assert best.iterations < 140 and linalg.solve(matrix, b, method="sor").iterations < 1.5 * best.iterations


def test_sor_retreats_to_under_relaxation(grid):
    matrix, b = grid(15, 6), np.ones(225)
    assert "diverges" in reached(matrix, b, method="gauss-seidel")[1]
    assert residual(matrix, b, linalg.solve(matrix, b, method="sor").x) <= 1e-8


@pytest.mark.parametrize("method", ["jacobi", "gauss-seidel", "sor"])
def test_stationary_methods_swap_rows_for_a_zero_or_weak_diagonal(method):
    matrix = np.array([[0, 1, 5], [6, 1, 2], [1, 7, 0.1]])
    assert linalg.solve(matrix, matrix @ [1, 2, 3], method=method).x == pytest.approx([1, 2, 3])


@pytest.mark.parametrize(("coupling", "sweeps"), [(0.9, 30), (0.51, 150)])
def test_divergence_is_noticed_early_and_explained(coupling, sweeps):
    found, message = reached(np.where(np.eye(3), 1, coupling), np.ones(3), method="jacobi")
    assert found.iterations < sweeps
    assert f"error by {2 * coupling:g}" in message and "3 of 3 rows" in message


@pytest.mark.parametrize(
    ("stop", "measure"),
    [
        ("change", lambda d, x: np.linalg.norm(d)),
        ("max-change", lambda d, x: abs(d).max()),
        ("relative-change", lambda d, x: np.linalg.norm(d) / np.linalg.norm(x)),
        ("relative-max-change", lambda d, x: abs(d).max() / abs(x).max()),
        ("componentwise-change", lambda d, x: abs(d / x).max()),
    ],
)
def test_a_measure_of_change_stops_the_sweeps_but_does_not_mean_converged(grid, stop, measure):
    matrix, b = grid(12), np.linspace(1, 2, 144) * 1e-2
    x, sweeps = b / 4, 1
    while measure(change := (b - matrix @ x) / 4, x := x + change) > 1e-4:
        sweeps += 1
    found, message = reached(matrix, b, method="jacobi", stop=stop, tol=1e-4)
    assert found.iterations == sweeps + 1 and found.residual > 1e-4 and "the residual did not" in message


def test_each_pivoting_mends_what_the_one_before_cannot():
    def error(matrix, pivot):
        return abs(linalg.solve(matrix, matrix @ np.ones(2), method="gauss", pivot=pivot, tol=1).x - 1).max()

    tiny, uneven = np.array([[1e-20, 1], [1, 1]]), np.array([[2, 1e20], [1, 1]])
    assert error(tiny, "none") == 1 and error(tiny, "partial") < 1e-15
    assert error(uneven, "partial") == 1 and error(uneven, "scaled") < 1e-15


@pytest.mark.parametrize("seed", range(20))
def test_row_swaps_make_the_diagonals_product_largest(seed):
    random = np.random.default_rng(seed)
    pattern = (random.random((40, 40)) < 0.1) | np.eye(40, dtype=bool)[random.permutation(40)]
    matrix = pattern * 10.0 ** random.integers(-4, 4, (40, 40))
    gain = np.log(np.where(pattern, matrix, 1e-300))
    order = strong_diagonal_order(sp.csr_array(matrix))
    assert sorted(order) == list(range(40))
    assert gain[order].trace() == pytest.approx(gain[linear_sum_assignment(gain, maximize=True)].sum())


@pytest.mark.parametrize("size", [1e-200, 1e200])
@pytest.mark.parametrize("options", [{}, {"method": "cg", "precond": "none"}, {"method": "sor"}])
def test_sizes_whose_squares_leave_the_doubles(grid, size, options):
    assert linalg.solve(grid(5) * size, grid(5) @ np.ones(25) * size, **options).x == pytest.approx(1)


def test_the_callers_arrays_are_left_alone():
    matrix = sp.csr_array(([1.0, 3, 1, 2], [1, 0, 0, 1], [0, 3, 4]), (2, 2))
    b, x0 = np.array([5.0, 2]), np.zeros(2)
    assert linalg.solve(matrix, b, x0=x0, method="gmres", precond="ilu0").x == pytest.approx(1)
    assert matrix.indices.tolist() == [1, 0, 0, 1] and b.tolist() == [5, 2] and not x0.any()


def test_the_library_needs_no_mpi_meshes_or_cases():
    code = "import sys, mgdd.linalg as m; m.solve([[2]], [1]); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"mpi4py", "mgdd.mesh", "mgdd.case", "matplotlib"} & set(loaded.split())
