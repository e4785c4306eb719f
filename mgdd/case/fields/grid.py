"""A raster, whatever its format, and bilinear interpolation on it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from mgdd.arrays import Floats, Indices

NO_DATA = (-9999, -99999, -32767, -32768)  # so common that files often leave them undeclared
_ROUNDING = 1e-6  # in pixels

Window = tuple[slice, slice]  # rows, columns


@dataclass(frozen=True)
class Grid:
    rows: int
    columns: int
    transform: tuple[float, ...]  # a to f: x = a column + b row + c, y = d column + e row + f, at corners
    crs: str | None  # as the file states it
    read: Callable[[list[Window]], Iterator[Floats]]  # the values in each window, NaN where there are none
    tile: int  # pixels along the side of the largest window that is read at once

    @property
    def corners(self) -> Floats:
        a, b, c, d, e, f = self.transform
        column, row = np.array(
            [[0, self.columns, self.columns, 0], [0, 0, self.rows, self.rows]], dtype=float
        )
        return np.column_stack([a * column + b * row + c, d * column + e * row + f])

    def pixels(self, places: Floats) -> Floats:
        """(2, n): the row and column of each place, in which pixel centres are whole. NaN outside."""
        a, b, c, d, e, f = self.transform
        with np.errstate(invalid="ignore", over="ignore"):
            x, y = places[:, 0] - c, places[:, 1] - f
            pixels = np.array([a * y - d * x, e * x - b * y]) / (a * e - b * d)
        size = np.array([[self.rows], [self.columns]])
        inside = ((pixels >= -_ROUNDING) & (pixels <= size + _ROUNDING)).all(axis=0)
        return np.where(inside, (pixels - 0.5).clip(0, size - 1), np.nan)

    def interpolate(self, pixels: Floats) -> Floats:
        """NaN outside and on a pixel with no data. Beside such a pixel, the others share its weight."""
        values = np.full(pixels.shape[1], np.nan)
        groups = self._by_tile(pixels)
        windows = [self._window(pixels[:, group]) for group in groups]
        for data, group, (rows, columns) in zip(self.read(windows), groups, windows, strict=True):
            values[group] = _bilinear(data, pixels[0, group] - rows.start, pixels[1, group] - columns.start)
        return values

    def _by_tile(self, pixels: Floats) -> list[Indices]:
        inside = np.flatnonzero(~np.isnan(pixels[0]))
        row, column = pixels[:, inside].astype(np.int64) // self.tile
        tiles = row * (self.columns // self.tile + 1) + column
        order = np.argsort(tiles, kind="stable")
        return list(np.split(inside[order], np.flatnonzero(np.diff(tiles[order])) + 1)) if len(inside) else []

    def _window(self, pixels: Floats) -> Window:
        low, high = pixels.min(axis=1).astype(int).tolist(), (pixels.max(axis=1).astype(int) + 2).tolist()
        return slice(low[0], min(high[0], self.rows)), slice(low[1], min(high[1], self.columns))


def without_marks(values: Floats) -> Floats:
    """NaN in place of the usual marks for no data."""
    return np.where(np.isin(values, NO_DATA) | ~(abs(values) < 1e30), np.nan, values)


def _bilinear(data: Floats, row: Floats, column: Floats) -> Floats:
    top, left = row.astype(int), column.astype(int)
    down, right = row - top, column - left
    total, weights, heaviest = np.zeros((3, len(row)))
    for i, along in (top, 1 - down), (np.minimum(top + 1, data.shape[0] - 1), down):
        for j, across in (left, 1 - right), (np.minimum(left + 1, data.shape[1] - 1), right):
            value = data[i, j]
            known = ~np.isnan(value)
            weight = along * across * known
            total += weight * np.where(known, value, 0)
            weights += weight
            np.maximum(heaviest, np.minimum(along, across) * known, out=heaviest)
    # A point is on a pixel, or on its edge, when that pixel has half the weight in both directions.
    return total / np.where(heaviest >= 0.5 - _ROUNDING, weights, np.nan)
