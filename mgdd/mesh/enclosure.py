"""Outlines from loose segments, as mesh generators take them and as a mesh's boundary gives them."""

from pathlib import Path
from typing import Any

import numpy as np
import shapely

from mgdd.arrays import Floats, Indices
from mgdd.errors import InputError
from mgdd.mesh.frame import Frame
from mgdd.mesh.mesh import WALL, Mesh
from mgdd.mesh.outline import SAME_POINT, Outline, ponds_of
from mgdd.mesh.projection import choose_frame
from mgdd.mesh.winding import windings


def enclosed_outline(
    path: Path, points: Floats, pairs: Indices, named: dict[str, Indices], holes: Floats, crs: str | None
) -> Outline:
    """All that the segments enclose is water, but for the regions in which (n, 2) `holes` lie."""
    try:
        frame = choose_frame(points, crs)
        points = frame.to_metres(points)
        ponds = ponds_of(_enclosed(points, pairs, frame.to_metres(holes), frame))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return Outline(ponds, frame=frame, sides={name: points[ends] for name, ends in named.items()})


def _enclosed(points: Floats, pairs: Indices, holes: Floats, frame: Frame) -> Any:
    segments = shapely.linestrings(points[pairs])
    first, second = shapely.STRtree(segments).query(segments, "crosses")
    crossings = shapely.get_coordinates(
        shapely.centroid(shapely.intersection(segments[first], segments[second]))
    )
    # A segment that ends on another passes it by a rounding error as often as not.
    ends = points[np.column_stack([pairs[first], pairs[second]])]
    beyond = np.linalg.norm(ends - crossings[:, None], axis=2).min(axis=1)
    gap = SAME_POINT * np.ptp(points, axis=0).max()
    if len(real := crossings[beyond > gap]):
        raise InputError(
            f"the outline crosses itself at {frame.describe(real[0])}; "
            "move the points there so that it does not"
        )
    regions = _regions(shapely.get_parts(shapely.union_all(segments)))
    land = shapely.STRtree(regions).query(shapely.points(holes), "within")[1]
    water = shapely.union_all(np.delete(regions, land))
    if water.area == 0:
        raise InputError("the segments enclose no water. Close the outer ring, and check the holes.")
    # Otherwise a gap in the outer ring would leave the islands to be meshed as water.
    used = points[np.unique(pairs)]
    stray = np.ones(len(used), bool)
    stray[shapely.STRtree(shapely.points(used)).query(regions, "dwithin", gap)[1]] = False
    if stray.any():
        loose = np.bincount(pairs.ravel())[np.unique(pairs)] == 1
        place = frame.describe(used[np.argmax(stray.astype(int) + (stray & loose))])
        raise InputError(f"the outline is not closed at {place}. Join the segments there.")
    return water


def outline_of(mesh: Mesh) -> Outline:
    sides = mesh.nodes[mesh.edges.outer_nodes]
    regions = _regions(shapely.linestrings(sides))
    is_water = windings(sides, shapely.get_coordinates(shapely.point_on_surface(regions))) > 0
    # `wall` is what no name covers, unless it overlaps one.
    named = {name: mesh.nodes[pairs] for name, pairs in mesh.boundaries.items()}
    if sum(map(len, named.values())) == len(sides):
        named.pop(WALL, None)
    return Outline(ponds_of(shapely.multipolygons(regions[is_water])), frame=mesh.frame, sides=named)


def _regions(segments: Any) -> Any:
    return shapely.get_parts(shapely.polygonize(segments))
