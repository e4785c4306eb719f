"""GeoTIFF, through rasterio."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from mgdd.arrays import Floats
from mgdd.case.fields.grid import Grid, Window, without_marks
from mgdd.errors import InputError

SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_TILE = 1024
_MOST_BLOCK_PIXELS = 1 << 29  # GDAL holds a whole block, however small the window


def read_geotiff(path: Path, band: int | None) -> Grid:
    with _opened(path) as file:
        bands = [n for n, kind in enumerate(file.colorinterp, start=1) if kind.name != "alpha"]
        if band not in (bands if len(bands) != 1 else [None, *bands]):
            raise InputError(f"{path}: it has {len(bands)} band(s). Choose one with `band`, counting from 1.")
        index = band or bands[0]
        transform = tuple(file.transform)[:6]
        if file.transform.is_identity or not np.isfinite(transform).all() or not file.transform.determinant:
            raise InputError(
                f"{path}: it does not say where its pixels lie. Export it as a GeoTIFF on a regular grid, "
                "or put its world file (.tfw) beside it."
            )
        height, width = file.block_shapes[index - 1]
        if height * width > _MOST_BLOCK_PIXELS:
            raise InputError(
                f"{path}: its header claims blocks of {width} × {height} pixels, too large to read. "
                "If the file is sound, export it with tiles."
            )
        scale, offset = file.scales[index - 1], file.offsets[index - 1]
        crs = file.crs.to_wkt() if file.crs and (file.crs.is_geographic or file.crs.is_projected) else None
        shape = file.shape

    def read(windows: list[Window]) -> Iterator[Floats]:
        with _opened(path) as file:
            for window in windows:
                bounds = tuple((part.start, part.stop) for part in window)
                data = file.read(index, window=bounds, masked=True)
                yield without_marks(data.astype(float).filled(np.nan)) * scale + offset

    return Grid(shape[0], shape[1], transform, crs, read, _TILE)


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    try:
        import rasterio
        from rasterio._err import CPLE_BaseError
        from rasterio.errors import CRSError, RasterioError
    except ImportError:
        raise InputError(
            f"{path}: reading a GeoTIFF needs rasterio, which is in the `gis` extra. "
            "Run pip install rasterio, or export the raster as an ESRI ASCII grid."
        ) from None
    try:
        with warnings.catch_warnings(action="ignore"):
            file = rasterio.open(path, driver="GTiff")
        with file:
            yield file
    except (RasterioError, CPLE_BaseError, CRSError, UnicodeError) as error:
        raise InputError(
            f"{path}: the GeoTIFF is cut off or corrupt ({error.__cause__ or error}). Get or export it again."
        ) from None
