import numpy as np
import pytest
import scipy.sparse as sp
from scipy.linalg import hilbert
from solutions import reached, residual

from mgdd.solvers.csr import CsrMatrix
from mgdd.solvers.general import GeneralSolver
from mgdd.solvers.krylov.gram_schmidt import Basis
from mgdd.solvers.settings import Settings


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
