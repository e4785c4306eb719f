"""The polygon that a mesh fills exactly: closed rings of corners, with the water on their left."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from mgdd.arrays import Floats, Indices, Mask

SHARPEST = 21.5  # degrees: the triangle in a sharper wedge of water has an angle of nearly 80° or more

Size = Callable[[Floats], Floats]  # edge lengths, to any one scale, at (n, 2) points in the run's metres


@dataclass(frozen=True)
class Shore:
    """Stretch i runs from corner i to the next of its ring. A pond's outer ring comes before its islands."""

    points: Floats  # (corners, 2) m
    ring: Indices  # (corners,) ascending
    pond: Indices  # (corners,) ascending
    named: Mask  # (corners, names) the names that each stretch bears
    names: tuple[str, ...]

    @cached_property
    def following(self) -> Indices:
        """(corners,) the next corner round the ring."""
        last = np.flatnonzero(np.diff(self.ring, append=-1))
        following = np.arange(1, len(self.ring) + 1)
        following[last] = np.append(0, last[:-1] + 1)
        return following

    @cached_property
    def preceding(self) -> Indices:
        return np.argsort(self.following)

    @cached_property
    def stretches(self) -> Floats:
        """(corners, 2) m, from each corner to the next."""
        return self.points[self.following] - self.points

    @cached_property
    def lengths(self) -> Floats:
        return np.linalg.norm(self.stretches, axis=1)

    @cached_property
    def angles(self) -> Floats:
        """(corners,) degrees of water at each corner."""
        return water_angles(self.stretches[self.preceding], self.stretches)

    @cached_property
    def line_ends(self) -> Mask:
        """(corners,) where a name begins or ends."""
        return np.asarray((self.named != self.named[self.preceding]).any(axis=1))

    @cached_property
    def ring_areas(self) -> Floats:
        """m² by ring number, negative for an island."""
        return np.bincount(self.ring, cross(self.points - self.points[0], self.stretches) / 2).astype(float)

    @property
    def area(self) -> float:
        return float(self.ring_areas.sum())

    def select(self, corners: Mask | Indices) -> "Shore":
        return replace(
            self,
            points=self.points[corners],
            ring=self.ring[corners],
            pond=self.pond[corners],
            named=self.named[corners],
        )

    def water(self) -> Any:
        """The same region as a shapely MultiPolygon."""
        import shapely

        _, first, ring = np.unique(self.ring, return_index=True, return_inverse=True)
        pond = np.unique(self.pond[first], return_inverse=True)[1]
        rings = shapely.linearrings(self.points, indices=ring)
        return shapely.multipolygons(shapely.polygons(rings, indices=pond))


def rectangle_shore(x0: float, y0: float, x1: float, y1: float) -> Shore:
    corners = np.array([[x0, y0], [x1, y0], [x1, y1], [x0, y1]], dtype=float)
    named = np.eye(4, dtype=bool)[[2, 1, 3, 0]]
    return Shore(corners, np.zeros(4, int), np.zeros(4, int), named, ("left", "right", "bottom", "top"))


def cross(first: Floats, second: Floats) -> Floats:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def water_angles(arriving: Floats, leaving: Floats) -> Floats:
    """Degrees on the left of a path that turns from one vector to the other: 180 if it runs straight on."""
    return 180 - np.degrees(np.arctan2(cross(arriving, leaving), (arriving * leaving).sum(axis=-1)))
