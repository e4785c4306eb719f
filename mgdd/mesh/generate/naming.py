"""Turn an outline into a shore, by finding the part of it that each named line runs along."""

from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from mgdd.arrays import Floats
from mgdd.errors import InputError
from mgdd.mesh.generate.shore import Shore
from mgdd.mesh.outline import PINCH, SAME_POINT, Outline

SAMPLES = 200  # evenly spaced along a line
STRAY = 0.1  # of its length: how far a line may lie from the shore that it names
MOST_STRAY = 0.01  # the same, of the outline's extent
SNAP = 0.002  # of its length: an end this near a corner is at the corner
STRAIGHT = 1e-6  # degrees: a corner that turns less is no corner

Span = tuple[int, float, float]  # a ring, and from where to where along it in metres


def named_shore(outline: Outline) -> Shore:
    rings = [ring for pond in outline.ponds for ring in pond]
    pond_of_ring = np.repeat(np.arange(len(outline.ponds)), [len(pond) for pond in outline.ponds])
    curves = shapely.STRtree([shapely.LineString(_closed(ring)) for ring in rings])
    extent = float(np.ptp(np.concatenate(rings), axis=0).max())
    spans: dict[str, list[Span]] = {name: [] for name in outline.lines}
    for name, paths in outline.lines.items():
        for path in paths:
            found = _spans_along(path, curves, extent) if np.isfinite(path).all() else []
            if not found:
                raise InputError(
                    f"the line '{name}' from {outline.frame.describe(path[0])} runs along no shore; "
                    "draw it on the edge of the polygon, or remove it"
                )
            spans[name] += found
    points, named = zip(*(_name_ring(ring, k, spans) for k, ring in enumerate(rings)), strict=True)
    ring = np.repeat(np.arange(len(rings)), [len(corners) for corners in points])
    shore = Shore(np.concatenate(points), ring, pond_of_ring[ring], np.concatenate(named), tuple(spans))
    if outline.sides:
        shore = _with_sides(shore, outline.sides, extent)
    return shore.select(shore.line_ends | (abs(shore.angles - 180) > STRAIGHT))


def _with_sides(shore: Shore, sides: dict[str, Floats], extent: float) -> Shore:
    """Name the stretches that are given sides, or parts of them. Sides inside the water name nothing."""
    middles = shapely.STRtree(shapely.points(shore.points + shore.stretches / 2))
    named = np.zeros((len(shore.points), len(sides)), bool)
    for column, ends in enumerate(sides.values()):
        named[middles.query(shapely.linestrings(ends), "dwithin", SAME_POINT * extent)[1], column] = True
    # The speck of land that parts two touching shores goes with the shore before it.
    specks = ~named.any(axis=1) & (shore.lengths < PINCH * extent)
    for _ in range(8):
        named[specks] = named[shore.preceding[specks]]
    kept = np.flatnonzero(named.any(axis=0))
    names = (*shore.names, *np.array(list(sides))[kept].tolist())
    return replace(shore, named=np.column_stack([shore.named, named[:, kept]]), names=names)


def _closed(ring: Floats) -> Floats:
    return np.concatenate([ring, ring[:1]])


def _stations(path: Floats) -> Floats:
    """Metres along a path to each of its points."""
    return np.append(0, np.cumsum(np.linalg.norm(np.diff(path, axis=0), axis=1)))


def _points_at(path: Floats, stations: Floats) -> Floats:
    return np.column_stack([np.interp(stations, _stations(path), axis) for axis in path.T])


def _spans_along(path: Floats, curves: Any, extent: float) -> list[Span]:
    """Follow the foot of the line on the nearest ring, for as long as the line stays close."""
    length = _stations(path)[-1]
    stations = np.linspace(0, length, SAMPLES)
    samples = shapely.points(_points_at(path, stations))
    (_, nearest), gaps = curves.query_nearest(samples, return_distance=True, all_matches=False)
    nearest = np.where(gaps <= min(STRAY * length, MOST_STRAY * extent), nearest, -1)
    spans = []
    for run in np.split(np.arange(SAMPLES), np.flatnonzero(np.diff(nearest)) + 1):
        if (ring := int(nearest[run[0]])) < 0:
            continue
        curve = curves.geometries[ring]
        feet = np.unwrap(shapely.line_locate_point(curve, samples[run]), period=curve.length)
        ends = [feet.argmin(), feet.argmax()]
        slack = np.maximum(SNAP * length, np.minimum(2 * gaps[run[ends]], STRAY * np.ptp(feet)))
        start, end = (_snap(feet[k], curve, reach) for k, reach in zip(ends, slack, strict=True))
        # A line that only crosses the shore has a foot that hardly moves.
        if end - start > max(np.ptp(stations[run]) / 2, STRAY * length):
            spans.append((ring, start, end))
    return spans


def _snap(station: float, curve: Any, reach: float) -> float:
    offsets = _stations(shapely.get_coordinates(curve)) - station % curve.length
    offset = offsets[abs(offsets).argmin()]
    return float(station + offset if abs(offset) <= reach else station)


def _name_ring(ring: Floats, number: int, spans: dict[str, list[Span]]) -> tuple[Floats, Any]:
    """The ring with a corner at each end of a span, and the (corners, names) mask of its stretches."""
    stations = _stations(_closed(ring))
    perimeter = stations[-1]
    own = [(k, *span[1:]) for k, found in enumerate(spans.values()) for span in found if span[0] == number]
    for _, start, end in own:
        for station in (start % perimeter, end % perimeter):
            if abs(stations - station).min() > SNAP / 2 * (end - start):
                place = int(np.searchsorted(stations, station))
                ring = np.insert(ring, place, _points_at(_closed(ring), np.array([station])), axis=0)
                stations = np.insert(stations, place, station)
    middles = (stations[:-1] + stations[1:]) / 2
    named = np.zeros((len(ring), len(spans)), bool)
    for name, start, end in own:
        named[:, name] |= (middles - start) % perimeter < end - start
    return ring, named
