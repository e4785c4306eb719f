"""Shares the coarse triangles among ranks. Refinement keeps a triangle's children on its rank."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mgdd.arrays import Indices
from mgdd.errors import InputError
from mgdd.mesh.mesh import Mesh
from mgdd.mesh.refinement import RefinedMesh


@dataclass(frozen=True)
class PartedMesh:
    mesh: RefinedMesh
    part: Indices  # (coarse triangles,) the rank of each
    shore_moved: bool = False  # by meshing, so that a point on the file's shore may lie outside
    built_from: dict[str, Any] = field(default_factory=dict)  # for a built file, its `mesh` section


def partition(mesh: Mesh, parts: int) -> Indices:
    """(triangles,) the part of each, from METIS. No part is empty."""
    cells = len(mesh.triangles)
    if parts > cells:
        raise InputError(
            f"the coarsest mesh has {cells} cells, so it can take at most {cells} ranks, not {parts}. "
            "Run on fewer ranks, or raise mesh.cells."
        )
    if parts == 1:
        return np.zeros(cells, dtype=np.int32)
    import pymetis

    neighbours = mesh.neighbours
    starts = np.concatenate([[0], np.cumsum((neighbours >= 0).sum(axis=1))])
    graph = pymetis.CSRAdjacency(starts, neighbours[neighbours >= 0])
    # Recursive bisection keeps its balance where parts have only a few cells; k-way does not.
    found = pymetis.part_graph(parts, graph, recursive=True, options=pymetis.Options(seed=1, ncuts=2))
    return _fill_empty_parts(np.array(found.vertex_part, dtype=np.int32), parts)


def _fill_empty_parts(part: Indices, parts: int) -> Indices:
    for empty in np.flatnonzero(np.bincount(part, minlength=parts) == 0):
        largest = np.flatnonzero(part == np.bincount(part).argmax())
        part[largest[: len(largest) // 2]] = empty
    return part


def edge_cut(mesh: Mesh, part: Indices) -> int:
    """How many coarse edges lie between two parts."""
    first, second = mesh.edges.sides[mesh.edges.sides[:, 1] >= 0].T // 3
    return int(np.count_nonzero(part[first] != part[second]))
