"""A quantity given by a text file of scattered x y z points."""

import re
import warnings
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from mgdd.arrays import Floats, Mask
from mgdd.case.quantity import Quantity, Sampler, Setting
from mgdd.case.table import Table, read_table
from mgdd.errors import InputError, InputWarning

_NO_DATA = (-9999, -99999, -32768)
_COLUMN_NAMES = (
    {"x", "lon", "long", "lng", "longitude", "east", "easting", "e"},
    {"y", "lat", "latitude", "north", "northing", "n"},
    {"z", "value", "bed", "elevation", "elev", "height", "depth"},
)


@dataclass(frozen=True)
class PointFile(Quantity):
    path: Path
    crs: str | None = None
    scale: float = 1.0

    @property
    def varies_in_space(self) -> bool:
        return True

    def sampler(self, points: Floats, setting: Setting) -> Sampler:
        from mgdd.case.scattered import GAP, Survey  # scipy.spatial is slow to import

        try:
            survey = Survey.of(self._sites(setting), self._rows[:, 2])
        except ValueError as error:
            raise InputError(f"{self.key}: {self.path}: {error}") from None
        found, in_gap = survey.interpolate(points)
        if (outside := np.isnan(found)).any():
            raise InputError(
                f"{self.key}: {_which(points, outside)} lie more than {survey.spacing:.3g} m outside the "
                f"data of {self.path}, which span {_extent(self._sites(setting))} in the run's metres. "
                "Add points that cover the mesh, or check the file's `crs` and that x comes before y."
            )
        if in_gap.any():
            warnings.warn(
                f"{self.key}: {_which(points, in_gap)} lie more than {GAP * survey.spacing:.3g} m from any "
                f"point of {self.path}, and are interpolated across the gap. Add points there if you can.",
                InputWarning,
                stacklevel=2,
            )
        values = self._checked(found, points, 0.0, f"the file {self.path}")
        return lambda t: values

    def describe(self) -> str:
        values = self._rows[:, 2]
        return (
            f"{len(values)} points from {self.path.name}, values {values.min():g} to {values.max():g}, "
            f"{_extent(self._rows[:, :2])}" + (f" in {self.crs}" if self.crs else "")
        )

    def as_written(self) -> dict[str, str | float]:
        return {"file": str(self.path), **({"crs": self.crs} if self.crs else {}), "scale": self.scale}

    @cached_property
    def _rows(self) -> Floats:
        """(m, 3): x and y as in the file, and the scaled value."""
        try:
            table = read_table(self.path)
            rows = table.numbers(_columns(table))
            if (void := np.isin(rows[:, 2], _NO_DATA) | (abs(rows[:, 2]) > 1e30)).any():
                first = int(void.argmax())
                raise table.fault(first, f"{rows[first, 2]:g} marks missing data. Delete such rows.")
        except InputError as error:
            raise InputError(f"{self.key}: {error}") from None
        return rows * [1, 1, self.scale]

    def _sites(self, setting: Setting) -> Floats:
        """The file's points in the run's metres. The choice of CRS never looks at one rank's points."""
        sites = self._rows[:, :2]
        crs = self.crs or setting.source_crs
        if crs is None or crs == setting.crs:
            return sites
        if setting.crs is None:
            raise ValueError(
                f"the points are in {crs}, but the mesh has no CRS. Set mesh.crs, or drop `crs`."
            )
        from pyproj import CRS, Transformer
        from pyproj.exceptions import ProjError

        try:
            far_from_degrees = np.median(abs(sites).max(axis=1)) > 360
            if self.crs is None and far_from_degrees and CRS(crs).is_geographic:
                return sites
            moved = np.column_stack(
                Transformer.from_crs(crs, setting.crs, always_xy=True).transform(*sites.T)
            )
        except ProjError:
            raise ValueError(f"cannot convert from the CRS {crs!r}. Give a code such as EPSG:4326.") from None
        if (lost := ~np.isfinite(moved).all(axis=1)).any():
            x, y = sites[lost.argmax()]
            raise ValueError(
                f"({x:.8g}, {y:.8g}) is no place in {crs}. Correct the point, or the file's `crs`."
            )
        return moved


def _columns(table: Table) -> list[int]:
    """The columns of x, y and the value: by the header's names where they tell, else the three in order."""
    names = [re.split(r"[^a-z]", name.lower())[0] for name in table.header]
    x, y, z = ([column for column, name in enumerate(names) if name in known] for known in _COLUMN_NAMES)
    filled = [column for column in range(table.width) if any(row[column] for row in table.rows)]
    if len(x) == len(y) == 1:
        others = [column for column in filled if column not in x + y]
        if len(value := z or others) == 1:
            return x + y + value
    if len(filled) != 3:
        raise table.fault(
            0,
            f"the rows have {len(filled)} columns. Give three (x, y and the value), "
            "or a header that names three of them x, y and z.",
        )
    return filled


def _extent(points: Floats) -> str:
    low, high = points.min(axis=0), points.max(axis=0)
    return f"x {low[0]:.8g} to {high[0]:.8g}, y {low[1]:.8g} to {high[1]:.8g}"


def _which(points: Floats, chosen: Mask) -> str:
    return f"{chosen.sum()} of {len(points)} points ({_extent(points[chosen])})"
