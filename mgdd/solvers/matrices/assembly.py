"""The multigrid's weighted graph as a general matrix, for the methods that know no graph."""

import numpy as np
from scipy import sparse

from mgdd.solvers.csr import CsrMatrix
from mgdd.solvers.multigrid.graph import Coefficients, Graph


def assembled(graph: Graph, coefficients: Coefficients) -> CsrMatrix:
    owned = graph.patches * graph.pattern.cells
    inner = np.arange(0, owned, graph.pattern.cells)[:, None, None] + graph.pattern.edges
    first, second = np.vstack([inner.reshape(-1, 2), graph.seams]).astype(np.int32).T
    size, weights = owned + graph.halo.size, coefficients.weights
    diagonal = (np.bincount(first, weights, size) + np.bincount(second, weights, size))[:owned]
    diagonal = diagonal + coefficients.mass + np.bincount(graph.grounded, coefficients.ground, owned)
    diagonal[diagonal == 0] = 1  # a dry cell has no equation
    own = np.arange(owned, dtype=np.int32)
    places = np.concatenate([first, second, own]), np.concatenate([second, first, own])
    rows = sparse.csr_array((np.concatenate([-weights, -weights, diagonal]), places), (size, size))
    return CsrMatrix(rows[:owned], graph.halo)
