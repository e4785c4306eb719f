"""A quantity given by a text file of scattered x y z points."""

import re
import warnings
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mgdd.arrays import Floats
from mgdd.case.fields.field import FileField, extent, how_many
from mgdd.case.fields.grid import NO_DATA
from mgdd.case.fields.projection import foreign_crs, moved
from mgdd.case.quantity import Sampler, Setting
from mgdd.case.table import Table, read_table
from mgdd.errors import InputError, InputWarning

_COLUMN_NAMES = (
    {"x", "lon", "long", "lng", "longitude", "east", "easting", "e"},
    {"y", "lat", "latitude", "north", "northing", "n"},
    {"z", "value", "bed", "elevation", "elev", "height", "depth"},
)


@dataclass(frozen=True)
class PointFile(FileField):
    decimal: str | None = None

    def sampler(self, points: Floats, setting: Setting) -> Sampler:
        from mgdd.case.fields.scattered import GAP, Survey  # shapely and Triangle load only where needed

        try:
            survey = Survey.of(self._sites(setting), self._rows[:, 2])
        except ValueError as error:
            raise InputError(f"{self.key}: {self.path}: {error}") from None
        found, in_gap = survey.interpolate(points)
        if (outside := np.isnan(found)).any() and self.fill is None:
            raise InputError(
                f"{self.key}: {how_many(points, outside)} lie more than {survey.spacing:.3g} m outside the "
                f"data of {self.path}, which span {extent(self._sites(setting))} in the run's metres. "
                "Add points that cover the mesh, check the file's `crs` and that x comes before y, "
                "or set `fill` to the value to take there."
            )
        found[outside] = self.fill
        if in_gap.any():
            warnings.warn(
                f"{self.key}: {how_many(points, in_gap)} lie more than {GAP * survey.spacing:.3g} m from any "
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
            f"{extent(self._rows[:, :2])}" + (f" in {self.crs}" if self.crs else "")
        )

    @cached_property
    def _rows(self) -> Floats:
        """(m, 3): x and y as in the file, and the scaled value."""
        try:
            header, table = read_table(self.path, self.decimal)
            rows = table.numbers(_columns(header, table))
            if (void := np.isin(rows[:, 2], NO_DATA) | (abs(rows[:, 2]) > 1e30)).any():
                first = int(void.argmax())
                raise table.fault(first, f"{rows[first, 2]:g} marks missing data. Delete such rows.")
            if (far := abs(rows[:, :2]).max(axis=1) > 1e10).any():
                raise table.fault(int(far.argmax()), "the point is off the Earth. Correct or delete the row.")
        except InputError as error:
            raise InputError(f"{self.key}: {error}") from None
        return rows * [1, 1, self.scale] + [0, 0, self.offset]

    def _sites(self, setting: Setting) -> Floats:
        """The file's points in the run's metres."""
        sites = self._rows[:, :2]
        crs = foreign_crs(self.crs, None, sites, setting)
        if crs is None or setting.crs is None:
            return sites
        metres = moved(sites, crs, setting.crs)
        if (lost := ~np.isfinite(metres).all(axis=1)).any():
            x, y = sites[lost.argmax()]
            raise ValueError(
                f"({x:.8g}, {y:.8g}) is no place in {crs}. Correct the point, or the file's `crs`."
            )
        return metres


def _columns(header: list[str], table: Table) -> list[int]:
    """The columns of x, y and the value: by the header's names where they tell, else the three in order."""
    names = [re.split(r"[^a-z]", name.lower())[0] for name in header]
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
