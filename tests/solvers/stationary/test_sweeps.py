import numpy as np
import pytest
from solutions import reached, residual

from mgdd import linalg


def test_stationary_methods_converge_at_youngs_rates(grid):
    matrix, b, mu = grid(30), np.ones(900), np.cos(np.pi / 31)
    for method, rate in ("jacobi", mu), ("gauss-seidel", mu**2):
        history = linalg.solve(matrix, b, method=method).history
        assert history[-1] / history[-2] == pytest.approx(rate, abs=1e-4)
    best = linalg.solve(matrix, b, method="sor", omega=2 / (1 + np.sqrt(1 - mu**2)))
    assert best.iterations < 140 and linalg.solve(matrix, b, method="sor").iterations < 1.5 * best.iterations


@pytest.mark.parametrize("method", ["jacobi", "gauss-seidel", "sor"])
def test_stationary_methods_swap_rows_for_a_zero_or_weak_diagonal(method):
    matrix = np.array([[0, 1, 5], [6, 1, 2], [1, 7, 0.1]])
    assert linalg.solve(matrix, matrix @ [1, 2, 3], method=method).x == pytest.approx([1, 2, 3])


def test_omega_weights_jacobi_but_does_not_turn_gauss_seidel_into_sor(grid):
    matrix, b, mu = grid(12), np.ones(144), np.cos(np.pi / 13)
    for method, rate in ("jacobi", 1 - 0.8 * (1 - mu)), ("gauss-seidel", mu**2):
        history = linalg.solve(matrix, b, method=method, omega=0.8).history
        assert history[-1] / history[-2] == pytest.approx(rate, abs=1e-4)


def test_sor_retreats_to_under_relaxation(grid):
    matrix, b = grid(15, 6), np.ones(225)
    assert "diverges" in reached(matrix, b, method="gauss-seidel")[1]
    assert residual(matrix, b, linalg.solve(matrix, b, method="sor").x) <= 1e-8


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
