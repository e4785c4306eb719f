"""Each approximate inverse against its definition, worked out densely."""

import numpy as np
import pytest
from scipy import sparse

from mgdd import linalg
from mgdd.solvers.inverses import adaptive_spai, ainv, fsai, nbif, spai
from mgdd.solvers.settings import Settings

N = 24
METHODS = {"spai": spai, "spai-adaptive": adaptive_spai, "fsai": fsai, "ainv": ainv, "nbif": nbif}
each_method = pytest.mark.parametrize("name", METHODS)


@pytest.fixture
def a():
    """Unsymmetric in values and pattern, and equilibrated already: the diagonal's 1 is largest."""
    random = np.random.default_rng(1)
    couplings = random.uniform(-0.4, 0.2, (N, N)) * (random.random((N, N)) < 0.12) - 0.3 * np.eye(N, k=1)
    return np.eye(N) + (couplings - 0.2 * np.roll(np.eye(N), -1, 1)) * (1 - np.eye(N))


def dense(method, a, **settings):
    built = method.build(sparse.csr_array(a), Settings(**settings))
    return np.array([built.apply(column).copy() for column in np.eye(len(a))]).T


def ldu(a):
    lower, upper = np.eye(len(a)), a.copy()
    for k in range(len(a)):
        lower[k + 1 :, k] = upper[k + 1 :, k] / upper[k, k]
        upper[k + 1 :] -= np.outer(lower[k + 1 :, k], upper[k])
    return lower, upper.diagonal(), upper / upper.diagonal()[:, None]


def udl(m):
    return [np.flip(factor) for factor in ldu(np.flip(m))]


def cut(vector, floor):
    return vector * (abs(vector) > floor)


@pytest.mark.parametrize("method", [spai, adaptive_spai])
def test_spai_minimises_each_column_on_its_pattern(a, method):
    m = dense(method, a, density=2)
    assert N < np.count_nonzero(m) < N * N / 2
    for j, column in enumerate(m.T):
        best = np.linalg.lstsq(a[:, column != 0], np.eye(N)[j])[0]
        np.testing.assert_allclose(column[column != 0], best, atol=1e-12)


def test_adaptive_spai_stops_at_the_residual_asked_for(a):
    m = dense(adaptive_spai, a, density=100, drop=0.2)
    residuals = np.linalg.norm(np.eye(N) - a @ m, axis=0)
    assert 0.1 < residuals.max() <= 0.2


def test_adaptive_spai_adds_the_entry_that_gains_most(a):
    m = dense(adaptive_spai, a, density=2.5 * N / np.count_nonzero(a), drop=0)
    for j in range(N):
        residual = np.eye(N)[j] - a[:, j] * a[j, j] / (a[:, j] @ a[:, j])
        gains = (residual @ a) ** 2 / (a**2).sum(axis=0)
        assert gains[m[:, j] != 0].max() == pytest.approx(gains.max())


def test_fsai_factors_annul_the_matrix_on_their_pattern(a):
    w, d, z = udl(dense(fsai, a, density=2))
    pattern = np.tril(abs(z) + abs(w.T), -1) > 1e-12
    assert N < pattern.sum() < N * N / 4
    np.testing.assert_allclose((z @ a)[pattern], 0, atol=1e-12)
    np.testing.assert_allclose((a @ w).T[pattern], 0, atol=1e-12)
    np.testing.assert_allclose((z @ a @ w).diagonal() * d, 1)


def test_ainv_is_biconjugation_with_small_entries_dropped(a):
    def conjugate(a):
        z, d = np.eye(N), np.zeros(N)
        for j in range(N):
            for i in range(j):
                change = a[i] @ z[:, j] / d[i] * z[:, i]
                z[:, j] -= np.where(z[:, j] != 0, change, cut(change, 0.005))
            d[j], z[:, j] = a[j] @ z[:, j], cut(z[:, j], 0.05)
        return z, d

    (z, d), (w, _) = conjugate(a), conjugate(a.T)
    assert np.count_nonzero(z) < N * N / 3  # well short of the whole triangle
    np.testing.assert_allclose(dense(ainv, a, density=100, drop=0.05), z / d @ w.T, atol=1e-12)


def test_nbif_is_sherman_morrison_with_balanced_dropping(a):
    drop, both = 0.05, (a, a.T)
    direct, inverse, d = np.array([np.eye(N)] * 2), np.array([np.eye(N)] * 2), np.zeros((2, N))
    for k in range(N):
        for side in (0, 1):
            products = inverse[1 - side, :k] @ both[side][k]
            row = both[side][k, k:] - products @ direct[side, :k, k:]
            d[side, k], direct[side, k, k:] = row[0], row / row[0]
            behind = -(products / d[side, :k]) @ inverse[side, :k, :k]
            inverse[side, k, :k] = cut(behind, drop / np.linalg.norm(direct[1 - side, :, k]))
        for side in (0, 1):
            direct[side, k] = cut(direct[side, k], drop / np.linalg.norm(inverse[1 - side, k]))
    product = direct[1].T * d[0] @ direct[0]
    assert abs(product - a).max() > 0.01
    np.testing.assert_allclose(dense(nbif, a, density=100, drop=drop) @ product, np.eye(N), atol=1e-12)


@each_method
def test_with_nothing_dropped_it_is_the_inverse_in_any_units(a, name):
    rows, columns = 10.0 ** np.random.default_rng(2).uniform(-3, 3, (2, N))
    m = dense(METHODS[name], rows[:, None] * a * columns, density=100, drop=0)
    np.testing.assert_allclose(columns[:, None] * m * rows @ a, np.eye(N), atol=1e-6)


@each_method
@pytest.mark.parametrize("density", [0.5, 1, 2])
def test_density_is_a_bound_that_is_used(a, name, density):
    matrix = sparse.csr_array(a)
    entries = METHODS[name].build(matrix, Settings(density=density)).entries
    assert density / 3 < entries / matrix.nnz <= density


@each_method
@pytest.mark.parametrize("matrix", [[[3]], [[0, 1], [1, 0]], [[1, 1, 0], [1, 1, 1], [0, 1, 1]]])
def test_vanishing_pivots_do_not_stop_it(name, matrix):
    x = np.arange(1.0, len(matrix) + 1)
    np.testing.assert_allclose(linalg.solve(matrix, matrix @ x, method="gmres", precond=name).x, x)
