import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.linalg import cg, gmres
from solutions import residual

from mgdd import linalg

PRECONDITIONERS = ["none", "jacobi", "ilu0", "ilu1", "ilut", "amg"]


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
