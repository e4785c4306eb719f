"""The first mesh: an equilateral lattice, which Triangle joins to the shore and grades into narrow places."""

import math
from dataclasses import dataclass, replace

import numpy as np
from meshpy import triangle

from mgdd.arrays import Floats, Indices
from mgdd.mesh.generate.draft import Draft, new_draft
from mgdd.mesh.generate.shore import Shore, Size, cross

ROW = math.sqrt(3) / 2  # the height of an equilateral triangle of side 1
MARGIN = 0.55  # edges between the shore and the lattice
SPARE_NODES = 200_000  # what narrow places may take before the outline is refused
FIRST_MARK = 2  # Triangle keeps the marks 0 and 1 for itself


@dataclass(frozen=True)
class Spacing:
    """The edge length wanted at each place."""

    scale: float  # m
    relative: Size | None = None

    def __call__(self, points: Floats) -> Floats:
        if self.relative is None:
            return np.full(len(points), self.scale)
        return self.scale * np.asarray(self.relative(points), dtype=float)

    def cell_areas(self, points: Floats) -> Floats:
        return ROW / 2 * self(points) ** 2

    def times(self, factor: float) -> "Spacing":
        return replace(self, scale=self.scale * factor)


class TooNarrowError(Exception):
    """Its argument is a point at which the water is too narrow for any reasonable number of triangles."""


def seed(shore: Shore, spacing: Spacing, smallest_angle: int, random: np.random.Generator) -> Draft:
    """A Delaunay mesh of the shore. A lower `smallest_angle`, in degrees, grades faster with fewer cells."""
    if _is_box(shore) and spacing.relative is None:
        counts, inner = _box_lattice(shore, spacing.scale, random)
        points, stretch, segments = _divide(shore, spacing, counts)
    else:
        counts = _round(_edges_wanted(shore, spacing)[:, -1], random)
        points, stretch, segments = _divide(shore, spacing, counts)
        inner = _lattice(shore, spacing.scale, random) if spacing.relative is None else np.empty((0, 2))
    plan = triangle.MeshInfo()
    marks = np.append(stretch + FIRST_MARK, np.zeros(len(inner), int))
    plan.set_points(np.concatenate([points, inner]).tolist(), marks.tolist())
    plan.set_facets(segments.tolist(), (stretch[segments[:, 0]] + FIRST_MARK).tolist())
    plan.set_holes(_island_points(shore))
    mesh = _run_triangle(plan, f"q{smallest_angle}")
    if spacing.relative is not None:
        mesh = _refine_to_size(mesh, spacing)
    stretch = np.maximum(np.array(mesh.point_markers, dtype=np.int64) - FIRST_MARK, -1)
    tangents = shore.stretches / shore.lengths[:, None]
    return new_draft(np.array(mesh.points), stretch, tangents, np.array(mesh.elements, dtype=np.int64))


def _run_triangle(plan: triangle.MeshInfo, switches: str) -> triangle.MeshInfo:
    # meshpy's `build` cannot cap the nodes that Triangle adds, and a sliver of water would fill the memory.
    mesh, spare = triangle.MeshInfo(), SPARE_NODES + 4 * len(plan.points)
    triangle.internals.triangulate(f"pzQ{switches}S{spare}", plan, mesh, triangle.MeshInfo(), None)
    if len(mesh.points) - len(plan.points) > 0.9 * spare:
        raise TooNarrowError(np.array(mesh.points[len(mesh.points) - 1]))
    return mesh


def _refine_to_size(mesh: triangle.MeshInfo, spacing: Spacing) -> triangle.MeshInfo:
    """A lattice has one size only, so Triangle refines instead, by steps that let it see the field."""
    while True:
        corners = np.array(mesh.points)[np.array(mesh.elements)]
        areas = cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / 2
        largest = 1.5 * spacing.cell_areas(corners.mean(axis=1))  # its cells average two thirds of the bound
        if (areas < 1.3 * largest).all():
            return mesh
        mesh.element_volumes.setup()
        for row, bound in enumerate(np.maximum(largest, areas / 4).tolist()):  # meshpy takes no arrays
            mesh.element_volumes[row] = bound
        mesh = _run_triangle(mesh, "raq30")


def _round(counts: Floats, random: np.random.Generator) -> Indices:
    """To a near whole number. The jitter lets the sides of a regular outline gain an edge one by one."""
    return np.maximum(1, np.rint(counts + random.uniform(-0.15, 0.15, len(counts)))).astype(int)


def _edges_wanted(shore: Shore, spacing: Spacing, samples: int = 32) -> Floats:
    """(stretches, samples) ∫ ds / spacing, from the start of each stretch to equal steps along it."""
    middles = (np.arange(samples) + 0.5) / samples
    places = shore.points[:, None] + middles[:, None] * shore.stretches[:, None]
    sizes = spacing(places.reshape(-1, 2)).reshape(-1, samples)
    return np.cumsum(shore.lengths[:, None] / samples / sizes, axis=1)


def _divide(shore: Shore, spacing: Spacing, counts: Indices) -> tuple[Floats, Indices, Indices]:
    """Cut each stretch into its count of edges. Returns nodes (corners first), their stretches, and edges."""
    corners = len(counts)
    stretch = np.repeat(np.arange(corners), counts)
    first = np.cumsum(counts) - counts
    step = np.arange(len(stretch)) - first[stretch]
    share = step / counts[stretch]
    if spacing.relative is not None:
        wanted = _edges_wanted(shore, spacing)
        reached = np.append(0, wanted / wanted[:, -1:] + np.arange(corners)[:, None])
        share = np.interp(stretch + share, reached, np.linspace(0, corners, len(reached))) - stretch
        share[first] = 0
    points = shore.points[stretch] + share[:, None] * shore.stretches[stretch]
    following = np.arange(1, len(stretch) + 1)
    following[first + counts - 1] = first[shore.following]
    order = np.argsort(step > 0, kind="stable")
    number = np.argsort(order)
    return points[order], stretch[order], np.column_stack([number, number[following]])


def _is_box(shore: Shore) -> bool:
    return len(shore.points) == 4 and bool(np.allclose(shore.angles, 90))


def _box_lattice(shore: Shore, edge: float, random: np.random.Generator) -> tuple[Indices, Floats]:
    """Edges on each side of a rectangle, and inner nodes in whole rows along its length."""
    long = int(np.argmax(shore.lengths[:2]))
    length, width = shore.lengths[long], shore.lengths[long + 1]
    rows = int(_round(np.array([width / (ROW * edge)]), random)[0])
    columns = max(1, round(shore.area / (ROW * edge**2) / rows))
    counts = np.full(4, _round(np.array([rows * ROW]), random)[0])
    counts[long], counts[long + 2] = columns, max(1, columns - rows % 2)
    row, column = np.mgrid[1:rows, 0 : columns + 1].reshape(2, -1)
    along = (column + row % 2 / 2) / columns
    inside = np.minimum(along, 1 - along) * length > MARGIN * width / counts[long + 1]
    shares = np.column_stack([along, row / rows])[inside]
    return counts, shore.points[long] + shares @ shore.stretches[long : long + 2]


def _lattice(shore: Shore, edge: float, random: np.random.Generator) -> Floats:
    """Nodes clear of the shore, in rows along its longest stretch."""
    import shapely

    longest = int(np.argmax(shore.lengths))
    east, north = shore.stretches[longest] / shore.lengths[longest]
    axes = edge * np.array([[east, north], [-north * ROW, east * ROW]])
    origin = shore.points[longest] + random.uniform(0, 1) * axes[0]
    # Row by row, so that the work follows the area of the water and not that of its bounding box.
    water = shapely.buffer(shore.water(), -MARGIN * edge, quad_segs=3)
    water = shapely.transform(water, lambda points: (points - origin) @ np.linalg.inv(axes))
    if water.is_empty:
        return np.empty((0, 2))
    left, bottom, right, top = water.bounds
    rows = [[(left - 1, row), (right + 1, row)] for row in range(math.floor(bottom), math.ceil(top) + 1)]
    runs = shapely.bounds(shapely.get_parts(shapely.intersection(shapely.MultiLineString(rows), water)))
    runs = runs[np.isfinite(runs[:, 0])]
    row = np.rint(runs[:, 1])
    start = np.ceil(runs[:, 0] - row % 2 / 2) + row % 2 / 2
    counts = np.floor(runs[:, 2] - start + 1).astype(int)
    column = np.repeat(start - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())
    return origin + np.unique(np.column_stack([column, np.repeat(row, counts)]), axis=0) @ axes


def _island_points(shore: Shore) -> list[list[float]]:
    """A point on the land of each island, from which Triangle clears it."""
    if (shore.ring_areas >= 0).all():
        return []
    import shapely

    water = shore.water()
    filled = shapely.union_all(shapely.polygons(shapely.get_exterior_ring(shapely.get_parts(water))))
    islands = shapely.get_parts(shapely.difference(filled, water))
    return shapely.get_coordinates(shapely.point_on_surface(islands)).tolist()
