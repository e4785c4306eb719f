"""The coarse mesh, which every rank holds whole."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from mgdd.arrays import Floats, Indices, Mask
from mgdd.mesh.frame import Frame

WALL = "wall"  # the name of whatever boundary has no other


@dataclass(frozen=True)
class Edges:
    """Each edge once. Side s of a triangle lies opposite its corner s, and has the number 3·triangle + s."""

    nodes: Indices  # (edges, 2), counter-clockwise round the first of its triangles
    sides: Indices  # (edges, 2) the triangle sides that meet there, lower first; -1 outside the mesh
    of_side: Indices  # (triangles, 3) the edge on each side

    @property
    def outer(self) -> Mask:
        """(edges,) those on the boundary."""
        return self.sides[:, 1] < 0

    @property
    def outer_nodes(self) -> Indices:
        """(boundary edges, 2) with the water on their left."""
        return self.nodes[self.outer]

    @property
    def joined_triangles(self) -> Indices:
        """(2, inner edges) the triangles that meet there."""
        return self.sides[~self.outer].T // 3


@dataclass(frozen=True)
class Mesh:
    nodes: Floats  # (nodes, 2) m
    triangles: Indices  # (triangles, 3) counter-clockwise
    boundaries: dict[str, Indices]  # name: (n, 2) node pairs. Names cover the boundary, and may overlap.
    frame: Frame = field(default_factory=Frame)
    bed: Floats | None = None  # (nodes,) m, upward

    @cached_property
    def edges(self) -> Edges:
        return find_edges(self.triangles)

    @cached_property
    def facing_sides(self) -> Indices:
        """(triangles, 3) the side that lies against each side; -1 at the boundary."""
        own = np.arange(self.triangles.size).reshape(-1, 3)
        return self.edges.sides.sum(axis=1)[self.edges.of_side] - own

    @property
    def neighbours(self) -> Indices:
        """(triangles, 3) the triangle across each side; -1 at the boundary."""
        return self.facing_sides // 3

    @cached_property
    def side_vectors(self) -> Floats:
        """(triangles, 3, 2) m: side s runs from corner s + 1 to corner s + 2."""
        corners = self.nodes[self.triangles]
        return corners[:, [2, 0, 1]] - corners[:, [1, 2, 0]]

    @cached_property
    def areas(self) -> Floats:
        """(triangles,) m²."""
        first, second = self.side_vectors[:, 0], self.side_vectors[:, 1]
        return (first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]) / 2

    @cached_property
    def cotangents(self) -> Floats:
        """(triangles, 3) of the angle at each corner: positive where it is acute."""
        sides = self.side_vectors
        dots = np.einsum("tsk,tsk->ts", sides[:, [1, 2, 0]], sides[:, [2, 0, 1]])
        return -dots / (2 * self.areas[:, None])

    @property
    def angles(self) -> Floats:
        """(triangles, 3) degrees."""
        return np.degrees(np.arctan2(1.0, self.cotangents))

    @property
    def wide_triangles(self) -> Mask:
        """(triangles,) those with an angle that is right, to rounding in a file, or obtuse."""
        return self.cotangents.min(axis=1) <= 1e-3

    @cached_property
    def is_acute(self) -> bool:
        return not self.wide_triangles.any()

    @cached_property
    def side_lengths(self) -> Floats:
        """(triangles, 3) m."""
        return np.hypot(self.side_vectors[..., 0], self.side_vectors[..., 1])

    @cached_property
    def bodies(self) -> Indices:
        """(triangles,) numbers that are equal where triangles are joined through their sides."""
        first, second = self.edges.joined_triangles
        root = np.arange(len(self.triangles))
        # Hooking and pointer jumping; importing SciPy for this would outlast a short run's solve.
        while (apart := root[first] != root[second]).any():
            first, second = root[first[apart]], root[second[apart]]
            np.minimum.at(root, np.maximum(first, second), np.minimum(first, second))
            while (root[root] != root).any():
                root = root[root]
        return np.unique(root, return_inverse=True)[1]

    def boundary_edges(self, name: str) -> Indices:
        """Rows of `edges` that bear the name."""
        return np.searchsorted(pair_keys(self.edges.nodes), pair_keys(self.boundaries[name]))

    def boundary_lengths(self) -> dict[str, float]:
        return {
            name: float(np.linalg.norm(self.nodes[pairs[:, 0]] - self.nodes[pairs[:, 1]], axis=1).sum())
            for name, pairs in self.boundaries.items()
        }


def pair_keys(pairs: Indices) -> Indices:
    """One integer for each pair of numbers below 2³¹, whichever way round the pair is given."""
    first, second = pairs[:, 0].astype(np.int64), pairs[:, 1].astype(np.int64)
    return np.minimum(first, second) << 32 | np.maximum(first, second)


def find_edges(triangles: Indices) -> Edges:
    """Match the sides of the triangles. Edges come in the order of their `pair_keys`."""
    pairs = triangles[:, [1, 2, 2, 0, 0, 1]].reshape(-1, 2)
    keys = pair_keys(pairs)
    order = np.argsort(keys, kind="stable")
    is_first = np.diff(keys[order], prepend=-1) != 0
    edge = np.cumsum(is_first) - 1
    sides = np.full((int(is_first.sum()), 2), -1)
    sides[edge, np.where(is_first, 0, 1)] = order
    of_side = np.empty_like(edge)
    of_side[order] = edge
    return Edges(pairs[sides[:, 0]], sides, of_side.reshape(-1, 3))
