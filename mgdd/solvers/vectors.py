"""Vector kernels. Each works on the first n entries, which are a rank's own."""

import numpy as np

from mgdd.arrays import Floats
from mgdd.compiler import summing_kernel


@summing_kernel
def dot(n: int, a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(n):
        total += np.float64(a[i]) * b[i]
    return total


@summing_kernel
def add_multiple(n: int, y: Floats, factor: float, x: Floats) -> None:
    """y += factor x."""
    for i in range(n):
        y[i] += factor * x[i]
