import subprocess
import sys

import numpy as np
import pytest
import scipy.sparse as sp

from mgdd import linalg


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


def test_a_tolerance_of_none_is_bad_input():
    with pytest.raises(linalg.InputError, match="tolerance is None"):
        linalg.solve([[2]], [1], tol=None)
