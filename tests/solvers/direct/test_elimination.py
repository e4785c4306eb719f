import numpy as np

from mgdd import linalg


def test_each_pivoting_mends_what_the_one_before_cannot():
    def error(matrix, pivot):
        return abs(linalg.solve(matrix, matrix @ np.ones(2), method="gauss", pivot=pivot, tol=1).x - 1).max()

    tiny, uneven = np.array([[1e-20, 1], [1, 1]]), np.array([[2, 1e20], [1, 1]])
    assert error(tiny, "none") == 1 and error(tiny, "partial") < 1e-15
    assert error(uneven, "partial") == 1 and error(uneven, "scaled") < 1e-15
