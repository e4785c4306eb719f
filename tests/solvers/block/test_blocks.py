"""The block kernels and the preconditioners made of them, against dense formulas."""

import numpy as np
import pytest
from scipy import sparse

from mgdd import linalg
from mgdd.parallel import threads
from mgdd.solvers.block import decoupling
from mgdd.solvers.block.inversion import inverses
from mgdd.solvers.block.matrix import BlockMatrix, Blocks

CELLS = 15


def sample(size):
    """The matrix, and where it has blocks."""
    random = np.random.default_rng(size)
    graph = (random.random((CELLS, CELLS)) < 0.2) | np.eye(CELLS, dtype=bool)
    values = random.uniform(-1, 1, (CELLS * size,) * 2) * np.kron(graph, np.ones((size, size)))
    return values + np.kron(np.eye(CELLS), 3 * np.eye(size) + np.ones((size, size))), graph


def dense(a, name, **options):
    return linalg.preconditioner(a, name, **options) @ np.eye(len(a))


def blocks_of(a, size):
    return a.reshape(-1, size, len(a) // size, size).swapaxes(1, 2)


@pytest.mark.parametrize(("size", "count"), [(2, 1), (3, 4), (8, 2)])
def test_product_on_any_number_of_threads(size, count, monkeypatch):
    monkeypatch.setenv("MGDD_THREADS", str(count))
    monkeypatch.setattr(threads, "_BYTES_A_THREAD", 1)
    a = sample(size)[0]
    a[:size] = 0
    matrix = BlockMatrix(Blocks.of(sparse.csr_array(a), size))
    x, b, out = np.random.default_rng(0).random((3, len(a)))
    matrix.multiply(x, out)
    np.testing.assert_allclose(out, a @ x, atol=1e-13)
    matrix.residual(b, x, out)
    np.testing.assert_allclose(out, b - a @ x, atol=1e-13)


@pytest.mark.parametrize("level", [0, 1])
def test_block_ilu_equals_the_matrix_on_its_pattern_only(level):
    a, graph = sample(3)
    pattern = graph | (np.tril(graph, -1) @ np.triu(graph, 1)) if level else graph
    error = abs(blocks_of(np.linalg.inv(dense(a, f"ilu{level}", block_size=3)) - a, 3)).max(axis=(2, 3))
    assert error[pattern].max() < 1e-12 < 1e-3 < error[~pattern].max()


def test_singularity_does_not_depend_on_units():
    regular, singular = np.array([[0, 2, 1], [1, 1, 0], [3, 0, 1.0]]), np.arange(1, 10).reshape(3, 3) / 7
    rows, columns = np.array([[1e-20], [1], [1e15]]), np.array([1e18, 1, 1e-9])
    found, has_inverse = inverses(np.array([regular, singular, 0 * regular]) * rows * columns)
    assert has_inverse.tolist() == [True, False, False]
    np.testing.assert_allclose(columns[:, None] * found[0] * rows.T, np.linalg.inv(regular))


@pytest.mark.parametrize("name", ["cpr", "ctpr"])
@pytest.mark.parametrize("pressure", [0, 2])
def test_two_stages_follow_the_formula(name, pressure):
    """So few cells leave multigrid one level, which it solves exactly."""
    a = sample(3)[0]
    c = np.eye(len(a))[:, pressure::3]
    diagonal = a * np.kron(np.eye(CELLS), np.ones((3, 3)))
    w = c.T @ np.linalg.inv(diagonal) if name == "cpr" else np.kron(np.eye(CELLS), np.ones(3))
    first = c @ np.linalg.solve(w @ a @ c, w)
    expected = first + dense(a, "ilu0", block_size=3) @ (np.eye(len(a)) - a @ first)
    np.testing.assert_allclose(dense(a, name, block_size=3, pressure=pressure), expected, atol=1e-11)


@pytest.mark.parametrize(
    ("own", "expected"),
    [
        ([1, 0.19, 0.21], [[1, 0, 1], [0, 1, 0], [0, 0, 1]]),
        ([-1, 0.1, 1], [[0, 0, 1], [0, 1, 0], [1, 0, 0]]),
        ([-1, 0.1, 0.05], [[0, 1, 0], [1, 0, 0], [0, 0, 1]]),
    ],
)
def test_drs_sums_dominant_equations_and_stays_regular(own, expected):
    a = np.eye(6)
    a[:3, 0], a[:3, 3] = own, -1
    np.testing.assert_array_equal(
        decoupling.dynamic_row_sum(Blocks.of(sparse.csr_array(a), 3), 0)[0], expected
    )


def test_right_decouplings_clear_the_pressure_row_and_keep_its_column():
    diagonal = np.random.default_rng(0).uniform(1, 2, (5, 4, 4))
    qabf = diagonal @ decoupling.quasi_abf(diagonal, 1)
    sce = diagonal @ decoupling.saturation_column_elimination(diagonal, 1, 2)
    np.testing.assert_allclose(qabf[:, 1, [0, 2, 3]], 0, atol=1e-12)
    np.testing.assert_allclose(sce[:, 1, [0, 3]], 0, atol=1e-12)
    np.testing.assert_array_equal(qabf[:, :, 1], diagonal[:, :, 1])
    np.testing.assert_array_equal(sce[:, :, 1:3], diagonal[:, :, 1:3])


def test_a_decoupled_preconditioner_is_that_of_the_decoupled_matrix():
    a = sample(2)[0]
    left = np.kron(np.eye(CELLS), [[1, 1], [0, 1]])
    right = sparse.block_diag(
        decoupling.quasi_abf(np.einsum("iijk->ijk", blocks_of(left @ a, 2)), 0)
    ).toarray()
    expected = right / (left @ a @ right).diagonal() @ left
    np.testing.assert_allclose(dense(a, "jacobi", block_size=2, decouple="quasi-impes+qabf"), expected)
