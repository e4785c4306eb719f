"""Linear interpolation between scattered sites, on their Delaunay triangles.

Only the sites near the points asked for are triangulated. A triangle is used once its circumcircle is known
to hold none of the other sites, which makes it a triangle of the whole set: so a point has the same value
whichever other points come with it.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import shapely
from scipy.spatial import ConvexHull, Delaunay, KDTree, QhullError

from mgdd.arrays import Floats, Indices, Mask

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
    corners: Indices  # the sites that make the convex hull
    hull: shapely.Polygon
    tree: KDTree
    spacing: float  # m, the side of a square with one site's share of the hull

    @classmethod
    def of(cls, sites: Floats, values: Floats) -> Self:
        """Repeated sites take the mean of their values. Raises ValueError if the sites cover no area."""
        distinct, which = np.unique(sites[:, 0] + 1j * sites[:, 1], return_inverse=True)
        values = np.bincount(which, values) / np.bincount(which)
        sites = np.column_stack([distinct.real, distinct.imag])
        origin = sites.mean(axis=0)
        sites = _strained(sites - origin)
        try:
            corners = ConvexHull(sites).vertices
        except QhullError:
            raise ValueError("the points cover no area. Give three or more that are not in line.") from None
        hull = shapely.Polygon(sites[corners])
        shapely.prepare(hull)
        return cls(origin, sites, values, corners, hull, KDTree(sites), (hull.area / len(sites)) ** 0.5)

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
        values[inside] = self.values[a] + (_cross(ap, ac) * rise_b + _cross(ab, ap) * rise_c) / _cross(ab, ac)

        margin = ~inside
        margin[margin] = shapely.dwithin(self.hull, shapely.points(points[margin]), self.spacing)
        values[margin] = self.values[self.tree.query(points[margin])[1]]

        in_gap = margin.copy()
        in_gap[inside] = np.hypot(*ap.T) > GAP * self.spacing  # spares most points the search below
        in_gap[in_gap] = self.tree.query(points[in_gap])[0] > GAP * self.spacing
        return values, in_gap

    def _triangles(self, points: Floats) -> Indices:
        """(n, 3): the sites around each point in rising order, or -1 outside the hull."""
        triangles = np.full((len(points), 3), -1)
        pending = np.flatnonzero(shapely.contains_xy(self.hull, *points.T))
        reach = 3 * self.spacing
        while len(pending):
            chosen = _near(self.sites, points[pending], reach)
            chosen[self.corners] = True  # so that the triangles fill the whole hull
            local = Delaunay(self.sites[chosen])
            simplices = np.sort(np.flatnonzero(chosen)[local.simplices], axis=1)
            found = _locate(local, points[pending])
            settled = np.full(len(simplices), chosen.all())
            if not chosen.all():
                # A circumcircle holds no chosen site, so it is empty if one of those is nearest its centre.
                used = np.unique(found[found >= 0])
                settled[used] = chosen[self.tree.query(_circumcentres(self.sites[simplices[used]]))[1]]
            done = (found >= 0) & settled[found]
            triangles[pending[done]] = simplices[found[done]]
            pending = pending[:0] if chosen.all() else pending[~done]
            reach *= 3
        return triangles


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


def _locate(mesh: Delaunay, points: Floats) -> Indices:
    """The triangle around each point, or -1: a walk from a nearby site, across edges that face the point.

    SciPy's find_simplex calls LAPACK for every triangle, which stalls for seconds when BLAS threads compete.
    """
    found = np.full(len(points), -1)
    walking = np.arange(len(points))
    here = mesh.vertex_to_simplex[KDTree(mesh.points).query(points, eps=1)[1]].clip(0)
    for _ in range(len(mesh.simplices)):  # a walk on Delaunay triangles never returns to one
        a, b, c = mesh.points[mesh.simplices[here].T] - points[walking]
        areas = np.array([_cross(b, c), _cross(c, a), _cross(a, b)])
        arrived = areas.min(axis=0) >= 0
        found[walking[arrived]] = here[arrived]
        here = mesh.neighbors[here, areas.argmin(axis=0)]
        onward = ~arrived & (here >= 0)
        walking, here = walking[onward], here[onward]
        if not len(walking):
            break
    return found


def _cross(u: Floats, v: Floats) -> Floats:
    return u[:, 0] * v[:, 1] - u[:, 1] * v[:, 0]


def _circumcentres(corners: Floats) -> Floats:
    u, v = corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]
    w = (u * u).sum(axis=1, keepdims=True) * v - (v * v).sum(axis=1, keepdims=True) * u
    return corners[:, 0] + np.column_stack([w[:, 1], -w[:, 0]]) / (2 * _cross(u, v))[:, None]
