"""The nodes of a refined mesh: the coarse ones, then those on coarse edges, then those inside patches."""

from collections.abc import Iterator

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.mesh.refinement import RefinedMesh

_PIECE = 1 << 18  # cells at a time, so that nothing of the fine mesh's size is ever held


def pieces(count: int, each: int) -> Iterator[Indices]:
    """The numbers below `count` in runs of a handy length, when each stands for `each` values."""
    step = max(1, _PIECE // max(each, 1))
    return (np.arange(start, min(start + step, count)) for start in range(0, count, step))


def count_nodes(mesh: RefinedMesh) -> int:
    n = mesh.lattice.divisions
    return _first_inner(mesh) + len(mesh.coarse.triangles) * (n - 1) * (n - 2) // 2


def node_positions(mesh: RefinedMesh) -> Iterator[Floats]:
    """(n, 2) m, in order, a piece at a time."""
    coarse, lattice = mesh.coarse, mesh.lattice
    yield coarse.nodes
    if lattice.divisions == 1:
        return
    share = np.arange(1, lattice.divisions) / lattice.divisions
    for edges in pieces(len(coarse.edges.nodes), len(share)):
        yield (np.column_stack([1 - share, share]) @ coarse.nodes[coarse.edges.nodes[edges]]).reshape(-1, 2)
    inner = lattice.points[lattice.points.min(axis=1) > 0] / lattice.divisions
    for patches in pieces(len(coarse.triangles), lattice.cells) if len(inner) else ():
        yield (inner @ coarse.nodes[coarse.triangles[patches]]).reshape(-1, 2)


def patch_nodes(mesh: RefinedMesh, patches: Indices) -> Indices:
    """(patches, points) the number of each point of the lattice."""
    coarse, points, n = mesh.coarse, mesh.lattice.points, mesh.lattice.divisions
    numbers = np.empty((len(patches), len(points)), dtype=np.int64)
    inner = np.flatnonzero(points.min(axis=1) > 0)
    numbers[:, inner] = _first_inner(mesh) + patches[:, None] * len(inner) + np.arange(len(inner))
    for side in range(3):
        on_side = np.flatnonzero(points[:, side] == 0)
        along = points[on_side, (side + 2) % 3]
        edge = coarse.edges.of_side[patches, side, None]
        forward = coarse.edges.sides[edge, 0] == 3 * patches[:, None] + side
        numbers[:, on_side] = len(coarse.nodes) + edge * (n - 1) + np.where(forward, along, n - along) - 1
    numbers[:, points.argmax(axis=0)] = coarse.triangles[patches]
    return numbers


def cell_nodes(mesh: RefinedMesh, patches: Indices) -> Indices:
    """(cells, 3) the corners of all the cells of some patches, counter-clockwise."""
    return patch_nodes(mesh, patches).take(mesh.lattice.corners.ravel(), axis=1).reshape(-1, 3)


def _first_inner(mesh: RefinedMesh) -> int:
    return len(mesh.coarse.nodes) + len(mesh.coarse.edges.nodes) * (mesh.lattice.divisions - 1)
