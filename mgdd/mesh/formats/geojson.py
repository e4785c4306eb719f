"""GeoJSON outlines: polygons are water, and lines with a `name` name the shore that they run along."""

import json
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from mgdd.arrays import Floats
from mgdd.errors import InputError, InputWarning
from mgdd.mesh.outline import Outline, make_outline
from mgdd.mesh.projection import LON_LAT, could_be_lon_lat
from mgdd.textfile import read_text

MEMBERS = {"FeatureCollection": "features", "GeometryCollection": "geometries"}
SHAPES = ("Polygon", "LineString", "Point")


def read_geojson(path: Path, crs: str | None = None) -> Outline:
    """Read an outline. `crs` overrides what the file says or implies."""
    text = read_text(path)
    try:
        document = json.loads(text)
        polygons, lines = _collect(document, path)
        crs = crs or _declared_crs(document)
        if crs is None and could_be_lon_lat(np.concatenate([rings[0] for rings in polygons])):
            crs = LON_LAT
        return make_outline(polygons, lines, crs)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}, column {error.colno}: not valid JSON ({error.msg}); "
            "mend it there, or export the file again"
        ) from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _collect(document: Any, path: Path) -> tuple[list[list[Floats]], dict[str, list[Floats]]]:
    polygons = []
    lines: dict[str, list[Floats]] = {}
    unnamed = []
    for kind, coordinates, name, place in _shapes(document, None, "the top level"):
        if kind == "Polygon" and coordinates:
            polygons.append([_positions(ring, place) for ring in _list(coordinates, "rings", place)])
        elif kind == "LineString" and name:
            lines.setdefault(name, []).append(_positions(coordinates, place))
        elif kind == "LineString":
            unnamed.append(place)
    if not polygons:
        raise InputError("there is no Polygon or MultiPolygon; draw the water as a polygon, not as lines")
    if unnamed:
        message = (
            f"{path}: lines with no 'name' property name no shore and are ignored, first in {unnamed[0]}"
        )
        warnings.warn(message, InputWarning, stacklevel=3)
    return polygons, lines


def _shapes(node: Any, name: str | None, place: str) -> Iterator[tuple[str, Any, str | None, str]]:
    """Each single shape under `node`: its type, its coordinates, its feature's name, and where it is."""
    kind = str(node.get("type")) if isinstance(node, dict) else ""
    if kind in MEMBERS:
        for number, member in enumerate(_list(node.get(MEMBERS[kind]), MEMBERS[kind], place), 1):
            yield from _shapes(member, name, f"feature {number}" if kind == "FeatureCollection" else place)
    elif kind == "Feature":
        if node.get("geometry") is not None:
            yield from _shapes(node["geometry"], _name(node.get("properties")), place)
    elif (single := kind.removeprefix("Multi")) in SHAPES:
        coordinates = _list(node.get("coordinates"), "coordinates", place)
        for part in [coordinates] if single == kind else coordinates:
            yield single, part, name, place
    else:
        found = f"has the type {kind!r}, which is" if isinstance(node, dict) and "type" in node else "is"
        raise InputError(
            f"{place} {found} no GeoJSON feature, collection or geometry; "
            "give it a 'type' such as 'Feature', 'Polygon' or 'LineString'"
        )


def _name(properties: Any) -> str | None:
    """Layers that were once shapefiles spell the key NAME or Name."""
    for key, value in properties.items() if isinstance(properties, dict) else ():
        if key.strip().lower() == "name" and value is not None:
            return str(value).strip()
    return None


def _list(value: Any, what: str, place: str) -> list[Any]:
    if not isinstance(value, list):
        raise InputError(f"{place} has no list of {what}; export the file again as GeoJSON")
    return value


def _positions(coordinates: Any, place: str) -> Floats:
    """(n, 2), without any heights."""
    try:
        points = np.array([position[:2] for position in coordinates], dtype=float)
    except (TypeError, ValueError, KeyError, OverflowError):
        points = np.empty(0)
    if points.shape[1:] != (2,) or len(points) < 2 or not np.isfinite(points).all():
        raise InputError(
            f"{place} has a ring or line that is not a list of two or more [x, y] numbers; "
            "check its numbers and the depth of its brackets"
        )
    return points


def _declared_crs(document: dict[str, Any]) -> str | None:
    """The `crs` member of GeoJSON before 2016, which GIS programs still write for projected layers."""
    match document.get("crs"):
        case None:
            return None
        case str(name) | {"properties": {"name": str(name)}}:
            return name
        case {"properties": {"code": code}}:
            return f"EPSG:{code}"
    raise InputError("the 'crs' member names no CRS; set mesh.crs to a code such as EPSG:4326")
