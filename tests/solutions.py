"""Judges what `mgdd.linalg` returns."""

import numpy as np
import pytest

from mgdd import linalg


def residual(matrix, b, x):
    return np.linalg.norm(b - matrix @ x) / np.linalg.norm(b)


def reached(matrix, b, **options):
    with pytest.raises(linalg.NotConverged) as failure:
        linalg.solve(matrix, b, **options)
    return failure.value.solution, str(failure.value)
