"""Exports fields as the bands of a GeoTIFF. A pixel takes the value of the cell at its centre."""

import math
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.errors import InputError
from mgdd.mesh.grid import Grid
from mgdd.mesh.pixels import cells_at_pixels
from mgdd.mesh.refinement import RefinedMesh
from mgdd.results.quantities import MEANINGS
from mgdd.results.reader import StoredRun
from mgdd.results.storage import replacing
from mgdd.results.view import moment, values_of, varies

_USUAL_PIXELS, _MOST_PIXELS = 25e6, 2e9
_TILE = 256


def save_geotiff(
    path: Path, run: StoredRun, names: Sequence[str], frames: Sequence[int], pixel: float | None
) -> None:
    """A band for each field and time."""
    try:
        import rasterio
    except ImportError:
        raise InputError(
            f"{path}: writing a GeoTIFF needs rasterio, which is in the `gis` extra. "
            "Run pip install '.[gis]' in mgdd's folder, or open result.nc in QGIS as a mesh layer."
        ) from None
    coarse = run.mesh.coarse
    low, high = coarse.nodes.min(axis=0), coarse.nodes.max(axis=0)
    pixel = pixel or _usual_pixel(run.mesh, float(np.prod(high - low)))
    with np.errstate(over="ignore"):
        # On whole multiples of the pixel, so that the rasters of two runs can be subtracted.
        first, end = np.floor(low / pixel + 1e-9), np.ceil(high / pixel - 1e-9)
        if not np.prod((high - low) / pixel) <= _MOST_PIXELS:
            raise InputError(
                f"--pixel: {pixel:g} m makes over {_MOST_PIXELS:,.0f} pixels. Give a larger size."
            )
    columns, rows = np.maximum(end - first, 1).astype(int).tolist()
    west, north = first[0] * pixel, end[1] * pixel
    bands = [(name, frame) for name in names for frame in (frames if varies(run, name) else [-1])]
    layout = {"width": columns, "height": rows, "count": len(bands), "dtype": "float32", "nodata": np.nan}
    layout |= {"crs": coarse.frame.target, "transform": rasterio.Affine(pixel, 0, west, 0, -pixel, north)}
    layout |= {"tiled": True, "compress": "deflate", "interleave": "band", "bigtiff": "if_safer"}
    with (
        warnings.catch_warnings(action="ignore", category=rasterio.errors.NotGeoreferencedWarning),
        replacing(path, durable=False) as draft,
        rasterio.open(draft, "w", "GTiff", **layout) as file,
    ):
        for band, (name, frame) in enumerate(bands, 1):
            values = np.append(_on_wet_cells(run, name, frame), np.nan).astype(np.float32)
            for top in range(0, rows, _TILE):
                bottom = min(top + _TILE, rows)
                cells = _cells(
                    run.mesh, np.array([west, north - bottom * pixel]), pixel, bottom - top, columns
                )
                file.write(values[cells[::-1]], band, window=((top, bottom), (0, columns)))
            file.set_band_description(band, name + f", {moment(run, frame)}" * varies(run, name))
            file.set_band_unit(band, MEANINGS[name].units)


def _usual_pixel(mesh: RefinedMesh | Grid, extent: float) -> float:
    """A round size, of about half a small cell unless that makes too many."""
    areas = mesh.spacing.min() ** 2 if isinstance(mesh, Grid) else mesh.coarse.areas / mesh.lattice.cells
    least = math.sqrt(max(float(np.percentile(areas, 10)) / 8, extent / _USUAL_PIXELS))
    power = 10.0 ** math.floor(math.log10(least))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least)


def _on_wet_cells(run: StoredRun, name: str, frame: int) -> Floats:
    """Dry land has a bed and a depth of 0, but no level and no velocity."""
    values = values_of(run, name, frame)
    if "depth" not in run.names or name in ("bed", "depth", "max_depth"):
        return values
    return np.where(run.field("depth" if varies(run, name) else "max_depth", frame) > 0, values, np.nan)


def _cells(mesh: RefinedMesh | Grid, corner: Floats, pixel: float, rows: int, columns: int) -> Indices:
    """From the south-west `corner`; -1 outside the mesh."""
    if not isinstance(mesh, Grid):
        return cells_at_pixels(mesh, corner, np.full(2, pixel), (rows, columns))
    x = corner[0] + pixel * (np.arange(columns) + 0.5)
    y = corner[1] + pixel * (np.arange(rows)[:, None] + 0.5)
    x0, y0, x1, y1 = mesh.rectangle
    return np.where((x >= x0) & (x <= x1) & (y >= y0) & (y <= y1), mesh.cells_at(x, y), -1)
