"""The matrices of Zanardi's Table 13."""

import numpy as np
import pytest

from mgdd import linalg

NAMES = [f"cdde{k}" for k in range(1, 7)] + [f"sherman{k}" for k in range(1, 6)]
NAMES += ["saylr1", "saylr3", "saylr4", "orsirr_1", "orsirr_2", "orsreg_1"]


@pytest.mark.parametrize(
    ("precond", "solved_there"),
    [("fsai", 15), ("spai", 15), ("spai-adaptive", 10), ("ainv", 13), ("nbif", 14)],
)
def test_solves_as_many_as_the_thesis(data_folder, precond, solved_there):
    iterations = {}
    for name in NAMES:
        matrix = linalg.read_matrix(data_folder / "matrices" / f"{name}.mtx")
        b = matrix @ np.ones(matrix.shape[0])
        try:
            solution = linalg.solve(matrix, b, method="gmres", precond=precond, tol=1e-4, max_iterations=1000)
        except linalg.NotConverged:
            continue
        iterations[name] = solution.iterations
    assert len(iterations) >= solved_there
    assert iterations["sherman4"] <= 60
