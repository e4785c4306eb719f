"""Undoes a scaling of the pressure equations, cell by cell, as simulators apply before they export a system.

Multigrid sums equations, so they must be in one unit. They are when the flux between two cells counts about
alike in both: dᵢ |aᵢⱼ| ≈ dⱼ |aⱼᵢ|. Fitting log d to that is a Poisson problem on the matrix's graph.
"""

from typing import Any

import numpy as np
import pyamg
from scipy import sparse

from mgdd.arrays import Floats

_LOPSIDED = 0.3  # the mean |log(aᵢⱼ / aⱼᵢ)| above which the fit repays its cost


def balancing_factors(equations: Any) -> Floats:
    """A positive factor for each row: all 1 if the matrix is nearly symmetric as it is."""
    n, sizes = equations.shape[0], abs(equations)
    ahead, back = sparse.triu(sizes, 1, "csr"), sparse.triu(sizes.T, 1, "csr")
    back.eliminate_zeros()
    back.data = 1 / back.data
    ratios = ahead.multiply(back).tocoo()  # only where both cells see each other
    skew = np.log(np.clip(ratios.data, 1e-100, 1e100))
    if not abs(skew).sum() > _LOPSIDED * len(skew):
        return np.ones(n)
    links = sparse.csr_array((np.ones(len(skew)), ratios.coords), (n, n))
    links = links + links.T
    # The small shift fixes the free constant of each connected part.
    laplacian = sparse.diags_array(links.sum(axis=1) + 1e-8) - links
    pull = np.bincount(ratios.col, skew, n) - np.bincount(ratios.row, skew, n)
    hierarchy = pyamg.ruge_stuben_solver(laplacian.tocsr(), coarse_solver="splu")
    return np.exp(np.clip(hierarchy.solve(pull, tol=1e-3, maxiter=20, accel="cg"), -100, 100))
