"""Write meshes/guaiba_synthetic_bed.xyz: an invented bed for the Guaíba, for want of a public survey.

Shoals deepen away from the shore, a channel runs from the inflow to the outlet, and the depth of the open
water is set so that the mean over the lake, interpolated linearly between the points, is 4.0 m.
"""

import argparse
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from scipy.interpolate import LinearNDInterpolator, make_interp_spline
from scipy.optimize import brentq

from mgdd.arrays import Floats
from mgdd.mesh.formats.geojson import read_geojson
from mgdd.mesh.outline import Outline

MESHES = Path(__file__).parents[1] / "meshes"
MEAN_DEPTH = 4.0  # m
SHORE_DEPTH = 1.0  # m
SHOAL_WIDTH = 900.0  # m over which the shoals fall by 63% of the way to open water
BANK_WIDTH = 450.0  # m from the channel's floor to the bed beside it
SPACING = 250.0  # m between points
MARGIN = 700.0  # m of points beyond the shore
# Longitude, latitude, depth (m) and half the width of the floor (m). Both ends lie outside the lake.
CHANNEL = np.array(
    [
        (-51.2490, -30.022, 10.0, 600),
        (-51.2491, -30.0335, 10.0, 600),
        (-51.2500, -30.055, 9.5, 400),
        (-51.2690, -30.085, 9.0, 300),
        (-51.2850, -30.115, 8.5, 300),
        (-51.2800, -30.180, 8.5, 300),
        (-51.2400, -30.235, 8.5, 300),
        (-51.1700, -30.295, 9.0, 300),
        (-51.1000, -30.335, 10.0, 350),
        (-51.0800, -30.360, 11.5, 450),
        (-51.0770, -30.381, 12.0, 600),
        (-51.0780, -30.395, 12.0, 600),
    ]
)
HEADER = """\
# SYNTHETIC bed of Lago Guaíba, made by scripts/synthetic_guaiba_bed.py. Not a survey: not for navigation.
# WGS 84 degrees; bed in metres, upward from the still level of the lake. Mean depth 4.0 m.
lon lat bed"""


def lattice(region: Any, spacing: float) -> Floats:
    """Staggered rows, whose Delaunay triangulation has no ties for an interpolator to break."""
    west, south, east, north = region.bounds
    x, y = np.meshgrid(np.arange(west, east, spacing), np.arange(south, north, spacing * np.sqrt(3) / 2))
    x[1::2] += spacing / 2
    return np.column_stack([x.ravel(), y.ravel()])[shapely.contains_xy(region, x.ravel(), y.ravel())]


def channel(outline: Outline, points: Floats) -> tuple[Floats, Floats]:
    """At each point, the depth of the channel nearest it, and its weight: 1 on its floor, 0 outside."""
    knots = np.column_stack([outline.frame.to_metres(CHANNEL[:, :2]), CHANNEL[:, 2:]])
    stations = np.append(0, np.cumsum(np.linalg.norm(np.diff(knots[:, :2], axis=0), axis=1)))
    axis = shapely.LineString(make_interp_spline(stations, knots[:, :2])(np.linspace(0, stations[-1], 300)))
    along = shapely.line_locate_point(axis, shapely.points(points), normalized=True) * stations[-1]
    depth, half_width = (np.interp(along, stations, knots[:, column]) for column in (2, 3))
    up_the_bank = np.clip((shapely.distance(axis, shapely.points(points)) - half_width) / BANK_WIDTH, 0, 1)
    return depth, (1 + np.cos(np.pi * up_the_bank)) / 2


def depths(outline: Outline, lake: Any, points: Floats) -> Floats:
    openings = shapely.MultiLineString([path for paths in outline.lines.values() for path in paths])
    shore = lake.boundary.difference(openings.buffer(1.0))
    offshore = shapely.distance(shore, shapely.points(points)) * shapely.contains_xy(lake, *points.T)
    channel_depth, weight = channel(outline, points)

    def with_open_water_at(depth: float) -> Floats:
        shoals = depth + (SHORE_DEPTH - depth) * np.exp(-offshore / SHOAL_WIDTH)
        return shoals + weight * (channel_depth - shoals)

    probes = lattice(lake, SPACING / 2.7)

    def excess(depth: float) -> float:
        return float(LinearNDInterpolator(points, with_open_water_at(depth))(probes).mean()) - MEAN_DEPTH

    return with_open_water_at(brentq(excess, SHORE_DEPTH, 8.0, xtol=1e-4))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-o", "--out", type=Path, default=MESHES / "guaiba_synthetic_bed.xyz")
    out = parser.parse_args().out
    outline = read_geojson(MESHES / "guaiba.geojson")
    outer, *islands = outline.ponds[0]
    points = lattice(shapely.Polygon(outer).buffer(MARGIN), SPACING)
    bed = -depths(outline, shapely.Polygon(outer, islands), points)
    rows = np.column_stack([outline.frame.to_source(points), bed])
    np.savetxt(out, rows, fmt="%.5f %.5f %.2f", header=HEADER, comments="", encoding="utf-8")
    print(f"{out}: {len(rows)} points, bed from {bed.min():.2f} to {bed.max():.2f} m")


if __name__ == "__main__":
    main()
