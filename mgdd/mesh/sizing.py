"""Edge lengths that vary over a mesh: by a field, in zones, with depth, or as in an earlier mesh."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from mgdd.arrays import Floats
from mgdd.errors import InputError
from mgdd.mesh.frame import Frame
from mgdd.mesh.generate.shore import Shore, Size
from mgdd.mesh.mesh import Mesh

Field = Callable[[Floats, Frame], Floats]  # values at (n, 2) points in the frame's metres

SURVEY_CELLS = 30_000  # of the even mesh on which data are sampled and cells are counted
NEIGHBOURS = 4


@dataclass(frozen=True)
class Zone:
    key: str  # for messages
    polygons: Path | Floats  # an outline file, or (n, 2) corners in the mesh file's coordinates
    factor: float  # on the edge length inside it
    blend: float | None = None  # m outside it over which the factor fades; else half the root of its area


@dataclass(frozen=True)
class ByDepth:
    """Edges as depth^power. With ½, a long wave takes the same time to cross every cell."""

    bed: Field | None  # None for that of the mesh that is remade
    level: float = 0.0  # m
    shallowest: float = 1.0  # m: shallower water, and land, count as this deep
    power: float = 0.5


@dataclass(frozen=True)
class Sizing:
    """The parts multiply. With no `length` or `by_depth`, a mesh that is remade keeps its own sizes."""

    length: Field | None = None  # m
    length_is_data: bool = False  # slow to sample, and not to be asked about points on the shore
    zones: tuple[Zone, ...] = ()
    by_depth: ByDepth | None = None

    def over(self, shore: Shore, frame: Frame, earlier: Mesh | None) -> Size:
        parts = [_zones_factor(self.zones, shore, frame)] if self.zones else []
        if (length := self.length) is not None:
            if self.length_is_data:
                parts.append(_surveyed(shore, lambda points: length(points, frame)))
            else:
                parts.append(lambda points: length(points, frame))
        if self.by_depth is not None:
            parts.append(_depth_factor(self.by_depth, shore, frame, earlier))
        if earlier is not None and length is None and self.by_depth is None:
            parts.append(_sizes_of(earlier))
        return lambda points: math.prod((part(points) for part in parts), start=np.ones(len(points)))


def _sizes_of(mesh: Mesh) -> Size:
    """The sizes that a mesh has, averaged round each node so that single slivers do not count."""
    corners = mesh.triangles.ravel()
    areas = np.bincount(corners, np.repeat(mesh.areas, 3)) / np.bincount(corners)
    return _between(mesh.nodes, np.sqrt(areas))


def cells_of_size(shore: Shore, size: Size) -> float:
    """How many equilateral triangles with edges of `size` metres cover the water."""
    points, areas = _survey(shore)
    with np.errstate(over="ignore", divide="ignore"):
        return float((areas / (math.sqrt(3) / 4 * size(points) ** 2)).sum())


def _survey(shore: Shore) -> tuple[Floats, Floats]:
    """The middles and areas of small triangles that fill the water."""
    from mgdd.mesh.generate.acute import even_triangles

    mesh = even_triangles(shore, SURVEY_CELLS)
    return mesh.nodes[mesh.triangles].mean(axis=1), mesh.areas


def _surveyed(shore: Shore, size: Size) -> Size:
    points = _survey(shore)[0]
    return _between(points, size(points))


def _between(sites: Floats, sizes: Floats) -> Size:
    """The geometric mean of the nearest sites, by inverse distance."""
    from scipy.spatial import KDTree

    tree, logarithms, nearest = KDTree(sites), np.log(sizes), range(1, min(NEIGHBOURS, len(sites)) + 1)
    tiny = 1e-12 * np.ptp(sites, axis=0).max()

    def size(points: Floats) -> Floats:
        distances, near = tree.query(points, nearest)
        weights = 1 / (distances + tiny)
        return np.exp((weights * logarithms[near]).sum(axis=1) / weights.sum(axis=1))

    return size


def _depth_factor(rule: ByDepth, shore: Shore, frame: Frame, earlier: Mesh | None) -> Size:
    def factor(bed: Floats) -> Floats:
        return (np.fmax(rule.level - bed, rule.shallowest) / rule.shallowest) ** rule.power

    if (bed := rule.bed) is not None:
        return _surveyed(shore, lambda points: factor(bed(points, frame)))
    if earlier is None or earlier.bed is None:
        raise InputError("mesh.by_depth: there is no bed to take depths from. Give mesh.by_depth.bed.")
    return _between(earlier.nodes, factor(earlier.bed))


def _zones_factor(zones: tuple[Zone, ...], shore: Shore, frame: Frame) -> Size:
    """Where zones meet, the finest of those that refine and the coarsest of those that coarsen apply."""
    import shapely

    shapes = [_zone_shape(zone, frame) for zone in zones]
    for zone, shape in zip(zones, shapes, strict=True):
        if not shape.intersects(shore.water()):
            raise InputError(
                f"{zone.key}: the zone does not reach the water, which has a shore at "
                f"{frame.describe(shore.points[0])}. Give it in the coordinates of the mesh file."
            )

    def factor(points: Floats) -> Floats:
        places, factors = shapely.points(points), [np.ones(len(points))]
        for zone, shape in zip(zones, shapes, strict=True):
            outside = shapely.distance(shape, places) / (zone.blend or math.sqrt(shape.area) / 2)
            factors.append(zone.factor + (1 - zone.factor) * np.minimum(outside, 1))
        return np.min(factors, axis=0) * np.max(factors, axis=0)

    return factor


def _zone_shape(zone: Zone, frame: Frame) -> Any:
    import shapely

    from mgdd.mesh.formats.catalogue import BUILT, read_file
    from mgdd.mesh.outline import Outline, make_outline

    drawn: Outline | Mesh | None = None
    try:
        if not isinstance(zone.polygons, Path):
            drawn = make_outline([[zone.polygons]], {}, frame.source or "metres")
        elif zone.polygons.suffix.lower() not in BUILT:
            drawn = read_file(zone.polygons, None if frame.source else "metres")
    except InputError as error:
        raise InputError(f"{zone.key}: {error}") from None
    if not isinstance(drawn, Outline):
        raise InputError(
            f"{zone.key}: {zone.polygons} is a mesh. Give an outline, such as a GeoJSON polygon."
        )
    shape = shapely.MultiPolygon([(rings[0], rings[1:]) for rings in drawn.ponds])
    return shapely.transform(shape, Frame(drawn.frame.target or frame.source, frame.target).to_metres)
