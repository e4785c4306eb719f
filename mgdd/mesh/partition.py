"""Shares the coarse triangles among ranks. Refinement keeps a triangle's children on its rank."""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np

from mgdd.arrays import Indices, Mask
from mgdd.errors import InputError
from mgdd.mesh.mesh import Mesh
from mgdd.mesh.refinement import RefinedMesh

IMBALANCE = 0.03  # of the mean part, which is left as it is
MOST_PASSES = 100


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
    return _even_out(mesh, _fill_empty_parts(np.array(found.vertex_part, dtype=np.int32), parts))


def _fill_empty_parts(part: Indices, parts: int) -> Indices:
    for empty in np.flatnonzero(np.bincount(part, minlength=parts) == 0):
        largest = np.flatnonzero(part == np.bincount(part).argmax())
        part[largest[: len(largest) // 2]] = empty
    return part


def _even_out(mesh: Mesh, part: Indices) -> Indices:
    """In small parts, the cell or two that METIS is out by weigh. They are passed on from part to part."""
    for _ in range(MOST_PASSES):
        sizes = np.bincount(part)
        excess = sizes - sizes.mean()
        worst = int(abs(excess).argmax())
        if abs(excess[worst]) <= max(IMBALANCE * sizes.mean(), 1):
            break
        route = _route(mesh, part, worst, excess * excess[worst] < 0)
        if not route:
            break
        for giver, taker in pairwise(route if excess[worst] > 0 else route[::-1]):
            own = np.flatnonzero(part == giver)
            beside = np.append(part, -1)[mesh.neighbours[own]]
            touches = (beside == taker).sum(axis=1)
            # The cell that is held least by its own part, so that the cut stays short and the part whole.
            part[own[(4 * (touches > 0) + touches - (beside == giver).sum(axis=1)).argmax()]] = taker
    return part


def _route(mesh: Mesh, part: Indices, start: int, is_goal: Mask) -> list[int]:
    """The shortest chain of touching parts from one to any goal; empty if land parts them."""
    from scipy.sparse import coo_array, csgraph

    first, second = part[mesh.edges.joined_triangles]
    touching = coo_array((np.ones(len(first)), (first, second)), shape=(len(is_goal),) * 2)
    order, before = csgraph.breadth_first_order(touching.tocsr(), start, directed=False)
    route = order[is_goal[order]][:1].tolist()
    while route and route[0] != start:
        route.insert(0, int(before[route[0]]))
    return route


def edge_cut(mesh: Mesh, part: Indices) -> int:
    """How many coarse edges lie between two parts."""
    first, second = mesh.edges.joined_triangles
    return int(np.count_nonzero(part[first] != part[second]))
