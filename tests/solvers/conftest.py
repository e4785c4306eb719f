import json

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp
from running import mgdd


@pytest.fixture
def grid():
    """Five-point diffusion on side × side nodes, with central convection of this cell Péclet number."""

    def make(side, peclet=0.0):
        line = sp.diags_array([-1 - peclet / 2, 2, -1 + peclet / 2], offsets=[-1, 0, 1], shape=(side, side))
        return sp.csr_array(sp.kronsum(line, line))

    return make


@pytest.fixture
def scrambled():
    """Rows shuffled, and scaled from 1e-8 to 1e8."""

    def make(matrix, seed=0):
        random, rows = np.random.default_rng(seed), matrix.shape[0]
        return sp.csr_array(sp.diags_array(10 ** random.uniform(-8, 8, rows)) @ matrix)[
            random.permutation(rows)
        ]

    return make


@pytest.fixture
def linsolve(tmp_path):
    """Runs the command on a matrix. Gives how it finished, with its JSON as `report`."""

    def run(matrix, *flags, rhs=None, ranks=1):
        scipy.io.mmwrite(tmp_path / "A.mtx", sp.coo_array(matrix))
        if rhs is not None:
            scipy.io.mmwrite(tmp_path / "b.mtx", np.reshape(rhs, (-1, 1)))
            flags = (*flags, "--rhs", tmp_path / "b.mtx")
        finished = mgdd("linsolve", tmp_path / "A.mtx", "--json", *flags, ranks=ranks)
        finished.report = json.loads(finished.out) if finished.out else None
        return finished

    return run
