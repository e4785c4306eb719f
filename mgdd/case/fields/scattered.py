"""Linear interpolation between scattered sites, on their Delaunay triangles.

Only the sites near the points asked for are triangulated. A triangle is used once its circumcircle is known
to hold none of the other sites, which makes it a triangle of the whole set: so a point has the same value
whichever other points come with it.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import shapely

from mgdd.arrays import Floats, Indices, Mask
from mgdd.case.fields.delaunay import cross, delaunay, locate

GAP = 5  # in spacings: a point farther than this from every site lies in a gap of the data

# The corners of a grid's rectangle share a circle, so either diagonal is Delaunay. A slight strain along no
# likely axis settles each such tie, and being affine it leaves the interpolation weights alone.
_STRAIN = np.array([[1 + 0.37e-4, 1e-4], [0.0, 1.0]])
_INWARD = 1 - 1e-9  # points are located a hair towards the middle, so that those on the hull count as inside
_CHUNK = 1 << 20


@dataclass(frozen=True)
class Survey:
    origin: Floats  # (2,) m, inside the hull
    sites: Floats  # (m, 2) m, from the origin and strained
    values: Floats  # (m,)
    corners: Mask  # the sites that make the convex hull
    hull: shapely.Polygon
    spacing: float  # m, the side of a square with one site's share of the hull

    @classmethod
    def of(cls, sites: Floats, values: Floats) -> Self:
        """Repeated sites take the mean of their values. Raises ValueError if the sites cover no area."""
        distinct, which = np.unique(sites[:, 0] + 1j * sites[:, 1], return_inverse=True)
        values = np.bincount(which, values) / np.bincount(which)
        sites = np.column_stack([distinct.real, distinct.imag])
        origin = sites.mean(axis=0)
        sites = _strained(sites - origin)
        hull = shapely.convex_hull(shapely.linestrings(np.vstack([sites, sites[:1]])))
        if hull.area <= 1e-12 * hull.length**2:
            raise ValueError("the points cover no area. Give three or more that are not in line.")
        shapely.prepare(hull)
        corners = np.isin(sites[:, 0], shapely.get_coordinates(hull)[:, 0])
        return cls(origin, sites, values, corners, hull, (hull.area / len(sites)) ** 0.5)

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(shapely.points(self.sites))

    def _nearest(self, points: Floats) -> Indices:
        return self._tree.nearest(shapely.points(points)) if len(points) else np.empty(0, dtype=int)

    def interpolate(self, points: Floats) -> tuple[Floats, Mask]:
        """The values at (n, 2) points, and which points lie in a gap.

        Up to one spacing outside the hull a point takes the nearest site's value, and beyond that NaN.
        """
        values, in_gap = np.empty(len(points)), np.empty(len(points), dtype=bool)
        for start in range(0, len(points), _CHUNK):
            chunk = slice(start, start + _CHUNK)
            values[chunk], in_gap[chunk] = self._interpolate(_strained(points[chunk] - self.origin))
        return values, in_gap

    def _interpolate(self, points: Floats) -> tuple[Floats, Mask]:
        values = np.full(len(points), np.nan)
        triangles = self._triangles(points * _INWARD)
        inside = triangles[:, 0] >= 0
        a, b, c = triangles[inside].T
        ab, ac, ap = (end - self.sites[a] for end in (self.sites[b], self.sites[c], points[inside]))
        rise_b, rise_c = self.values[b] - self.values[a], self.values[c] - self.values[a]
        values[inside] = self.values[a] + (cross(ap, ac) * rise_b + cross(ab, ap) * rise_c) / cross(ab, ac)

        margin = ~inside
        margin[margin] = shapely.dwithin(self.hull, shapely.points(points[margin]), self.spacing)
        values[margin] = self.values[self._nearest(points[margin])]

        # The corners of their triangles spare most points the search.
        in_gap, far = margin.copy(), GAP * self.spacing
        in_gap[inside] = np.minimum.reduce([np.hypot(*side.T) for side in (ap, ap - ab, ap - ac)]) > far
        in_gap[in_gap] = np.hypot(*(self.sites[self._nearest(points[in_gap])] - points[in_gap]).T) > far
        return values, in_gap

    def _triangles(self, points: Floats) -> Indices:
        """(n, 3): the sites around each point in rising order, or -1 outside the hull."""
        triangles = np.full((len(points), 3), -1)
        pending = np.flatnonzero(shapely.contains_xy(self.hull, *points.T))
        reach = 3 * self.spacing
        while len(pending):
            chosen = _near(self.sites, points[pending], reach)
            chosen[self.corners] = True  # so that the triangles fill the whole hull
            local, neighbours = delaunay(self.sites[chosen])
            found = locate(self.sites[chosen], local, neighbours, points[pending])
            simplices = np.sort(np.flatnonzero(chosen)[local], axis=1)
            done = found >= 0
            if not chosen.all():
                used, first, which = np.unique(found[done], return_index=True, return_inverse=True)
                corners = self.sites[simplices[used]]
                done[done] = self._are_empty(corners, points[pending[done][first]], reach, chosen)[which]
            triangles[pending[done]] = simplices[found[done]]
            pending = pending[:0] if chosen.all() else pending[~done]
            reach *= 3
        return triangles

    def _are_empty(self, corners: Floats, points: Floats, reach: float, chosen: Mask) -> Mask:
        """Whether circumcircles that hold no chosen site hold none at all. Each triangle holds one point."""
        centres = _circumcentres(corners)
        # Every site within reach of a point is chosen.
        empty = np.hypot(*(centres - corners[:, 0]).T) + abs(centres - points).max(axis=1) < 0.99 * reach
        unsure = ~empty & np.isfinite(centres).all(axis=1)
        empty[unsure] = chosen[self._nearest(centres[unsure])]
        return empty


def _strained(points: Floats) -> Floats:
    # Not a matrix product, whose rounding may depend on the number of rows.
    return points[:, :1] * _STRAIN[:, 0] + points[:, 1:] * _STRAIN[:, 1]


def _near(sites: Floats, points: Floats, reach: float) -> Mask:
    """The sites in or beside a square of side `reach` that holds a point."""
    row = 1 << 32

    def squares(places: Floats) -> Indices:
        return np.floor(places / reach).astype(np.int64) @ np.array([row, 1])

    around = np.add.outer([-row, 0, row], [-1, 0, 1]).ravel()
    return np.isin(squares(sites), np.add.outer(np.unique(squares(points)), around))


def _circumcentres(corners: Floats) -> Floats:
    u, v = corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]
    w = (u * u).sum(axis=1, keepdims=True) * v - (v * v).sum(axis=1, keepdims=True) * u
    return corners[:, 0] + np.column_stack([w[:, 1], -w[:, 0]]) / (2 * cross(u, v))[:, None]
