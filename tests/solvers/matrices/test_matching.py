import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import linear_sum_assignment

from mgdd.solvers.matrices.matching import strong_diagonal_order


@pytest.mark.parametrize("seed", range(20))
def test_row_swaps_make_the_diagonals_product_largest(seed):
    random = np.random.default_rng(seed)
    pattern = (random.random((40, 40)) < 0.1) | np.eye(40, dtype=bool)[random.permutation(40)]
    matrix = pattern * 10.0 ** random.integers(-4, 4, (40, 40))
    gain = np.log(np.where(pattern, matrix, 1e-300))
    order = strong_diagonal_order(sp.csr_array(matrix))
    assert sorted(order) == list(range(40))
    assert gain[order].trace() == pytest.approx(gain[linear_sum_assignment(gain, maximize=True)].sum())
