"""Shapefile and GeoPackage outlines: polygons are water, and lines with a `name` name the shore."""

import struct
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from mgdd.arrays import Floats
from mgdd.errors import InputError, InputWarning
from mgdd.mesh.formats.listing import companion
from mgdd.mesh.frame import Frame
from mgdd.mesh.outline import Outline, make_outline


def read_layers(path: Path, crs: str | None) -> Outline:
    """A shapefile holds one kind of shape, so the lines of NAME.shp are those of NAME_lines.shp."""
    beside = (
        companion(path.with_stem(f"{path.stem}_lines"), ".shp") if path.suffix.lower() == ".shp" else None
    )
    layers = [layer for file in (path, beside) if file for layer in _layers(file)]
    is_water = [(shapely.get_type_id(shapes) == shapely.GeometryType.POLYGON).any() for shapes, *_ in layers]
    if not any(is_water):
        raise InputError(f"{path}: there is no polygon in it. Draw the water as a polygon, not as lines.")
    declared = layers[is_water.index(True)][2]
    polygons: list[list[Floats]] = []
    lines: dict[str, list[Floats]] = {}
    for shapes, names, system in layers:
        move = Frame(system, declared) if system and declared else Frame()
        for shape, name in zip(shapely.transform(shapes, move.to_metres), names, strict=True):
            if isinstance(shape, shapely.Polygon):
                polygons.append([shapely.get_coordinates(ring) for ring in shapely.get_rings(shape)])
            elif isinstance(shape, shapely.LineString) and name:
                lines.setdefault(name, []).append(shapely.get_coordinates(shape))
            elif isinstance(shape, shapely.LineString):
                message = f"{path}: lines with no 'name' attribute name no shore and are ignored"
                warnings.warn(message, InputWarning, stacklevel=2)
    try:
        return make_outline(polygons, lines, crs or declared)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _layers(path: Path) -> Iterator[tuple[Any, list[str], str | None]]:
    """The single shapes of each layer, their names, and its CRS."""
    try:
        import pyogrio
    except ImportError:
        raise InputError(
            f"{path}: reading it needs pyogrio. Install mgdd's gis extra (or pip install pyogrio), "
            "or export the outline as GeoJSON."
        ) from None
    _check_start(path)
    try:
        for layer, kind in pyogrio.list_layers(path.absolute()):
            if kind is None:
                continue
            with warnings.catch_warnings(action="ignore"):  # of heights and measures, which are dropped
                about, _, shapes, fields = pyogrio.raw.read(path.absolute(), layer=layer, force_2d=True)
            columns = [f for key, f in zip(about["fields"], fields, strict=True) if key.lower() == "name"]
            names = columns[0] if columns else [None] * len(shapes)
            parts, feature = shapely.get_parts(shapely.from_wkb(shapes, on_invalid="fix"), return_index=True)
            filled = ~shapely.is_empty(parts)
            if not np.isfinite(shapely.get_coordinates(parts)).all():
                raise ValueError("a coordinate is not a number")
            # A GeoPackage without a CRS is given a placeholder.
            system = None if "undefined" in (about["crs"] or "")[:40].lower() else about["crs"]
            yield (
                parts[filled],
                ["" if names[k] is None else str(names[k]).strip() for k in feature[filled]],
                system,
            )
    except (RuntimeError, ValueError, shapely.errors.ShapelyError) as error:
        raise InputError(
            f"{path}: cannot be read ({str(error).rstrip('.')}). "
            "Copy it again with all its files, or export it anew."
        ) from None


def _check_start(path: Path) -> None:
    """GDAL picks its driver by content, and leaves out the shapes past a cut without failing."""
    with path.open("rb") as file:
        start = file.read(28).ljust(28, b"\xff")
    if path.suffix.lower() != ".shp":
        if not start.startswith(b"SQLite format 3"):
            raise InputError(f"{path}: this is no GeoPackage. Export it again.")
        return
    code, words = struct.unpack(">I20xI", start)
    if code != 9994 or 2 * words > (size := path.stat().st_size):
        cause = "this is no shapefile" if code != 9994 else f"the file is cut off at byte {size}"
        raise InputError(f"{path}: {cause}. Copy or export it again.")
