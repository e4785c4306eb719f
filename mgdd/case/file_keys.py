"""The keys of the values that come from a file: `{file: PATH}` and `{series: PATH}`."""

from contextlib import suppress
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from mgdd.case.keys import Section
from mgdd.case.quantity import Quantity
from mgdd.case.scalars import Count, Crs, ExistingFile, Moment, Number, Whole, number_of, shown
from mgdd.case.series.dates import SECONDS, TimeKeys, zone_named
from mgdd.case.series.series import Series
from mgdd.errors import InputError


def _column(value: Any) -> int | str:
    if isinstance(value, str) and value.strip():
        return _column(int(value)) if value.isdecimal() and len(value) < 6 else value.strip()
    if type(value) in (int, float) and value >= 1 and value % 1 == 0:
        return int(value)
    raise ValueError(f"{shown(value)} is no column. Give its name, or its number after the time, from 1.")


def _timezone(value: Any) -> str:
    # YAML has made -0300 a number.
    text = f"{value:+05d}" if type(value) is int and abs(value) >= 100 else str(value)
    zone_named(text)
    return text


def _time_unit(value: Any) -> str:
    if (unit := str(value).lower()) in SECONDS:
        return unit
    raise ValueError(f"{shown(value)} is not a unit of time. Choose s, min, h or d.")


def _missing(value: Any) -> float | str:
    with suppress(ValueError):
        return number_of(value)
    if isinstance(value, str):
        return value.strip()
    raise ValueError(f"{shown(value)} cannot mark a missing value. Give one number or text.")


class _DataFile(Section):
    scale: Number = Field(1.0, description="Factor on the values; -1 turns depths into elevations.")
    offset: Number = Field(0.0, description="Added after `scale`, as for another datum.")
    decimal: Literal["point", "comma"] | None = Field(
        None, description="The decimal mark of a table, where its numbers do not tell."
    )


class FileValue(_DataFile):
    """A field read from a raster or a file of scattered points."""

    file: ExistingFile = Field(description="GeoTIFF, ESRI ASCII grid, or text with x, y and a value a row.")
    crs: Crs | None = Field(
        None, description="Its coordinate system. Default: its own, else the mesh file's."
    )
    fill: Number | None = Field(None, description="The value where the file has none. Default: an error.")
    band: Count | None = Field(None, description="Of a GeoTIFF with several.")

    def quantity(self) -> Quantity:
        from mgdd.case.fields.points import PointFile
        from mgdd.case.fields.raster import Raster, is_raster

        try:
            gridded = is_raster(self.file)
        except InputError as error:
            raise ValueError(str(error)) from None
        shared = (self.file, self.crs, self.scale, self.offset, self.fill)
        return Raster(*shared, self.band) if gridded else PointFile(*shared, self.decimal)


class SeriesValue(_DataFile):
    """A time series read from a text file."""

    series: ExistingFile = Field(description="Text file with a time and one or more values on each row.")
    column: Annotated[int | str, BeforeValidator(_column)] = Field(
        1, description="The column's name, or its number counted after the time."
    )
    timezone: Annotated[str, BeforeValidator(_timezone)] | None = Field(
        None, description="Of dates that carry none: UTC (default), -03:00 or America/Sao_Paulo."
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(
        None, description="Order of day, month and year, where the file does not tell."
    )
    time_unit: Annotated[str, BeforeValidator(_time_unit)] | None = Field(
        None, description="Of times that are plain numbers: s (default), min, h or d."
    )
    origin: Moment | None = Field(
        None, description="The date at which such numbers are 0. Default: the start."
    )
    time_columns: Annotated[int, Field(ge=1, le=6), Whole] | None = Field(
        None, description="How many columns the time takes, where the file does not tell."
    )
    missing: Annotated[float | str, BeforeValidator(_missing)] | None = Field(
        None, description="A further number or text that marks a missing value."
    )

    def quantity(self) -> Series:
        times = TimeKeys(self.timezone, self.date_order, self.time_unit, self.origin, self.time_columns)
        return Series(self.series, self.column, self.scale, self.offset, times, self.missing, self.decimal)
