"""An outline: the water to be meshed and the lines that name its shores, checked and in true metres."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely

from mgdd.arrays import Floats
from mgdd.errors import InputError
from mgdd.mesh.frame import Frame
from mgdd.mesh.projection import choose_frame, is_geographic

SAME_POINT = 1e-8  # of the outline's extent
PINCH = 1e-4  # of the extent: the land put where two shores touch
LONGEST_DEGREES = 0.25  # a side that is straight in lon/lat bends when projected, so it is cut up first


@dataclass(frozen=True)
class Outline:
    """Rings are (n, 2) m, not closed, with the water on their left. No ring touches itself or another."""

    ponds: list[list[Floats]]  # for each, its outer ring and then its islands
    lines: dict[str, list[Floats]] = field(default_factory=dict)  # name: (n, 2) m paths along the shore
    frame: Frame = field(default_factory=Frame)
    sides: dict[str, Floats] = field(default_factory=dict)  # name: (n, 2, 2) m, exact sides of the rings


def make_outline(polygons: list[list[Floats]], lines: dict[str, list[Floats]], crs: str | None) -> Outline:
    """Check, mend and project what a file holds. Rings may run either way, and polygons may overlap."""
    points = np.concatenate([ring for rings in polygons for ring in rings])
    frame = choose_frame(points, crs)
    tolerance = SAME_POINT * np.ptp(points, axis=0).max()
    parts = [_valid_polygon(rings, tolerance) for rings in polygons]
    in_degrees = is_geographic(frame.source)

    def project(shape: Any) -> Any:
        if in_degrees:
            shape = shapely.segmentize(shape, LONGEST_DEGREES)
        return shapely.transform(shape, frame.to_metres)

    # Joined after projection, so that halves cut at the 180th meridian meet again.
    ponds = ponds_of(_join([_mended(project(part)) for part in parts]))
    paths = {
        name: [shapely.get_coordinates(project(shapely.linestrings(path))) for path in paths]
        for name, paths in lines.items()
    }
    return Outline(ponds, paths, frame)


def ponds_of(water: Any) -> list[list[Floats]]:
    """The rings of a shapely shape, as an Outline needs them."""
    extent = np.ptp(shapely.get_coordinates(water), axis=0).max()
    try:
        water = _part_touching_shores(shapely.remove_repeated_points(water, SAME_POINT * extent), extent)
    except shapely.errors.GEOSException:
        raise InputError(
            f"the outline spans {extent:.3g} m, beside which one of its rings is a mere point; "
            "remove that ring, or the point that lies far astray"
        ) from None
    return [
        [shapely.get_coordinates(ring)[:-1] for ring in shapely.get_rings(pond)]
        for pond in shapely.get_parts(shapely.orient_polygons(water))
    ]


def _valid_polygon(rings: list[Floats], tolerance: float) -> Any:
    distinct = [ring[np.linalg.norm(ring - np.roll(ring, -1, axis=0), axis=1) > tolerance] for ring in rings]
    for ring, corners in zip(rings, distinct, strict=True):
        if len(corners) < 3 or shapely.convex_hull(shapely.multipoints(corners)).area == 0:
            raise InputError(
                f"the ring at ({ring[0, 0]:.8g}, {ring[0, 1]:.8g}) encloses no area; "
                "give it three distinct points that are not in line, or remove it"
            )
    polygon = shapely.Polygon(distinct[0], distinct[1:])
    if polygon.is_valid:
        return polygon
    # Rings that only touch, or spikes of no width, enclose the same area however they are read.
    mended = _mended(polygon)
    if mended.area > 0 and abs(mended.area - polygon.area) <= 1e-10 * mended.area:
        return mended
    cause, x, y = re.split(r"\[| (?=\S+\]$)", shapely.is_valid_reason(polygon))
    place = f"({float(x):.8g}, {float(y[:-1]):.8g})"
    if "intersection" in cause.lower():
        raise InputError(f"the outline crosses itself at {place}; move the points there so that it does not")
    raise InputError(
        f"the island at {place} does not lie in the water of its polygon; "
        "list the outer ring first, and give each pond a polygon of its own"
    )


def _mended(shape: Any) -> Any:
    return shape if shape.is_valid else shapely.make_valid(shape, method="structure", keep_collapsed=False)


def _join(parts: list[Any]) -> Any:
    """One body of water from parts that overlap or share a side, even if only to rounding."""
    if len(parts) == 1:
        return parts[0]
    gap = SAME_POINT * np.ptp(shapely.get_coordinates(parts), axis=0).max()
    if shapely.STRtree(parts).query(parts, "dwithin", gap).shape[1] == len(parts):
        return shapely.union_all(parts)
    swollen = shapely.union_all(shapely.buffer(parts, gap, join_style="mitre"))
    return shapely.buffer(swollen, -gap, join_style="mitre")


def _part_touching_shores(water: Any, extent: float) -> Any:
    """No water passes where shores meet in a point, but a node there would join both sides."""
    water = _mended(water)
    closed = [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(water))]
    sides = np.concatenate([np.stack([ring[:-1], ring[1:]], axis=1) for ring in closed])
    corners = shapely.points(sides[:, 0])
    near = shapely.STRtree(shapely.linestrings(sides)).query(corners, "dwithin", SAME_POINT * extent)[0]
    touching = corners[np.bincount(near) > 2]  # each corner is on two sides of its own
    if len(touching) == 0:
        return water
    return shapely.difference(water, shapely.union_all(shapely.buffer(touching, PINCH * extent, quad_segs=2)))
