"""Shares a matrix's rows among ranks."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from mgdd.arrays import Indices


def partition(matrix: Any, parts: int, block_size: int) -> Indices:
    """(rows,) the part of each, from METIS on the pattern of A + Aᵀ. The rows of a block stay together."""
    import pymetis

    blocks = matrix.shape[0] // block_size
    if blocks <= 2 * parts:  # too few for METIS; some ranks may have no rows
        return np.repeat(np.arange(blocks) * parts // blocks, block_size)
    entries = matrix.tocoo()
    ends = np.array([entries.row, entries.col]) // block_size
    ends = ends[:, ends[0] != ends[1]]
    graph = sp.csr_array(
        (np.ones(2 * ends.shape[1], bool), tuple(np.hstack([ends, ends[::-1]]))), (blocks,) * 2
    )
    adjacency = pymetis.CSRAdjacency(graph.indptr, graph.indices)
    found = pymetis.part_graph(parts, adjacency, recursive=True, options=pymetis.Options(seed=1))
    return np.repeat(np.array(found.vertex_part), block_size)
