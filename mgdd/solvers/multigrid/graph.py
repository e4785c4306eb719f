"""The problem that the multigrid solves, as its callers give it.

(A x)ᵢ = massᵢ xᵢ + Σⱼ weightᵢⱼ (xᵢ − xⱼ) + Σ groundᵢ xᵢ,      with nothing negative.
"""

import math
from dataclasses import dataclass

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.parallel.halo import Halo
from mgdd.solvers.lanes import LANES


@dataclass(frozen=True, eq=False)
class Pattern:
    """The cells and edges that every patch of a level has, and how they nest in the next coarser level.

    The n² cells lie in n rows. Row r starts at cell r² with r hubs, and r + 1 rim cells follow. Hub c has
    three edges, numbered hub by hub: to c − r in the row before, to c + r, and to c + r + 1.
    """

    cells: int
    edges: Indices  # (edges, 2) lower cell first
    families: (
        Indices  # (coarser cells, 4) three outer children, then the middle one, whose edge c leads to child c
    )
    coarser: "Pattern | None"

    @property
    def rows(self) -> int:
        return math.isqrt(self.cells)

    @property
    def block_bits(self) -> int:
        """A block of LANES patches has 2 to this power of rows."""
        return (self.cells * LANES).bit_length() - 1


SINGLE = Pattern(1, np.empty((0, 2), np.uint32), np.empty((0, 4), np.uint32), None)


@dataclass(frozen=True)
class Graph:
    """One rank's cells: patch after patch, then ghosts. Its edges: patch after patch, then seams.

    Seams and links end on the borders of patches, and the seams along one side follow each other in order.
    """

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
