"""Values at the nodes of one mesh, at the points of another."""

import numpy as np
from scipy.spatial import KDTree

from mgdd.arrays import Floats, Indices
from mgdd.mesh.mesh import Mesh

_CANDIDATES = (4, 32, 256)  # nearest triangles, tried in turn: a small one may hide a large neighbour
_PAIRS_AT_ONCE = 1 << 19


def interpolate(mesh: Mesh, values: Floats, points: Floats) -> Floats:
    """Linear inside the mesh. A point outside takes a value from the edge of a triangle beside it."""
    tree = KDTree(mesh.nodes[mesh.triangles].mean(axis=1))
    triangle, weights = np.zeros(len(points), int), np.full((len(points), 3), -1.0)
    for count in _CANDIDATES:
        left = np.flatnonzero(weights.min(axis=1) < -1e-9)
        for batch in np.array_split(left, len(left) * count // _PAIRS_AT_ONCE + 1):
            near = tree.query(points[batch], range(1, min(count, tree.n) + 1))[1]
            triangle[batch], weights[batch] = _nearest(mesh, near, points[batch])
    weights = np.maximum(weights, 0)
    weighted = np.where(weights > 1e-9, weights * values[mesh.triangles[triangle]], 0)
    return weighted.sum(axis=1) / np.where(weights > 1e-9, weights, 0).sum(axis=1)


def _nearest(mesh: Mesh, near: Indices, points: Floats) -> tuple[Indices, Floats]:
    """Of (n, k) triangles, the one nearest to each point, and the point's barycentric coordinates in it."""
    offsets = points[:, None, None] - mesh.nodes[mesh.triangles[near][..., [1, 2, 0]]]
    sides = mesh.side_vectors[near]
    twice_areas = sides[..., 0] * offsets[..., 1] - sides[..., 1] * offsets[..., 0]
    along = np.clip((offsets * sides).sum(axis=-1) / mesh.side_lengths[near] ** 2, 0, 1)
    gaps = ((offsets - along[..., None] * sides) ** 2).sum(axis=-1).min(axis=-1)
    best = np.arange(len(points)), np.where(twice_areas.min(axis=-1) >= 0, -1, gaps).argmin(axis=1)
    return near[best], twice_areas[best] / (2 * mesh.areas[near[best], None])
