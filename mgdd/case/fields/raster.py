"""A quantity given by a GeoTIFF or an ESRI ASCII grid."""

import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from mgdd.arrays import Floats, Mask
from mgdd.case.fields.ascii_grid import is_ascii_grid, read_ascii_grid
from mgdd.case.fields.field import FileField, extent, how_many
from mgdd.case.fields.geotiff import SIGNATURES, read_geotiff
from mgdd.case.fields.grid import Grid
from mgdd.case.fields.projection import crs_name, foreign_crs, is_geographic, moved
from mgdd.case.quantity import Sampler, Setting
from mgdd.errors import InputError
from mgdd.textfile import read_bytes


def is_raster(path: Path) -> bool:
    """By the content, since .asc and .txt may hold a grid or points."""
    return _is_tiff(path) or is_ascii_grid(path)


def _is_tiff(path: Path) -> bool:
    return path.suffix.lower() in (".tif", ".tiff") or read_bytes(path, 4) in SIGNATURES


@dataclass(frozen=True)
class Raster(FileField):
    band: int | None = None

    def sampler(self, points: Floats, setting: Setting) -> Sampler:
        grid = self._grid
        try:
            places = self._places(points, setting)
            pixels = grid.pixels(places)
            found = grid.interpolate(pixels) * self.scale + self.offset
        except ValueError as error:
            raise InputError(f"{self.key}: {self.path}: {error}") from None
        except InputError as error:
            raise InputError(f"{self.key}: {error}") from None
        if (void := np.isnan(found)).any():
            if self.fill is None:
                raise self._no_data(points, places, void, np.isnan(pixels[0]))
            found[void] = self.fill
        values = self._checked(found, points, 0.0, f"the file {self.path}")
        return lambda t: values

    def describe(self) -> str:
        grid = self._grid
        a, b, _, d, e, _ = grid.transform
        crs = self.crs or grid.crs
        return (
            f"{grid.columns} × {grid.rows} pixels of {math.hypot(a, d):.6g} × {math.hypot(b, e):.6g} from "
            f"{self.path.name}, {extent(grid.corners)}"
            + (f" in {crs_name(crs)}" if crs else "")
            + ("" if self.fill is None else f"; {self.fill:g} where it has no data")
        )

    @cached_property
    def _grid(self) -> Grid:
        try:
            return read_geotiff(self.path, self.band) if _is_tiff(self.path) else read_ascii_grid(self.path)
        except InputError as error:
            raise InputError(f"{self.key}: {error}") from None

    def _places(self, points: Floats, setting: Setting) -> Floats:
        """The points in the raster's coordinates, so that it is never resampled."""
        corners = self._grid.corners
        crs = foreign_crs(self.crs, self._grid.crs, corners, setting)
        if crs is None or setting.crs is None:
            return points
        places = moved(points, setting.crs, crs)
        if is_geographic(crs):  # its longitudes may run from 0 to 360, or across 180
            turns = np.round((places[:, 0] - corners[:, 0].mean()) / 360)
            places[:, 0] -= 360 * np.nan_to_num(turns, posinf=0, neginf=0)
        return places

    def _no_data(self, points: Floats, places: Floats, void: Mask, outside: Mask) -> InputError:
        chosen = outside if outside.any() else void
        x, y = places[chosen.argmax()]
        if outside.any():
            cause = f"outside {self.path}, which spans {extent(self._grid.corners)}"
            remedy = "Check `crs` and mesh.crs, give a larger raster"
        else:
            cause, remedy = f"on pixels of {self.path} that have no data", "Complete the raster"
        return InputError(
            f"{self.key}: {how_many(points, chosen)} lie {cause}; the first is at ({x:.8g}, {y:.8g}) in its "
            f"coordinates. {remedy}, or set `fill` to the value to take there."
        )
