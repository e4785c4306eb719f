"""The problem that the multigrid solves, as its callers give it.

(A x)ᵢ = massᵢ xᵢ + Σⱼ weightᵢⱼ (xᵢ − xⱼ) + Σ groundᵢ xᵢ,      with nothing negative.
"""

from dataclasses import dataclass

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.parallel.halo import Halo


@dataclass(frozen=True, eq=False)
class Pattern:
    """The cells and edges that every patch of a level has, and how they nest in the next coarser level."""

    cells: int
    edges: Indices  # (edges, 2) lower cell first; every edge into a cell comes before every edge out of it
    families: Indices  # (coarser cells, 4) three outer children, then the one that is joined to them all
    coarser: "Pattern | None"


SINGLE = Pattern(1, np.empty((0, 2), np.uint32), np.empty((0, 4), np.uint32), None)


@dataclass(frozen=True)
class Graph:
    """One rank's cells: patch after patch, then ghosts. Its edges: patch after patch, then seams."""

    pattern: Pattern
    patches: int
    seams: Indices  # (seams, 2) cells of two different patches, or a cell and a ghost
    grounded: Indices  # the cell of each link to a fixed value
    halo: Halo


@dataclass(frozen=True)
class Coefficients:
    weights: Floats  # (edges,)
    mass: Floats  # (own cells,)
    ground: Floats  # (links,) conductance to the fixed value
    # (links,) the share of each link's resistance that lies inside the cell, and so doubles with its size
    ground_inside: Floats
