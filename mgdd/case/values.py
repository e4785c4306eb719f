"""The kinds of value in a case file. Each reader raises ValueError with the cause and the remedy."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetCoreSchemaHandler,
    GetJsonSchemaHandler,
    ValidationInfo,
    model_validator,
)
from pydantic_core import core_schema

from mgdd.case import formula
from mgdd.case.points import PointFile
from mgdd.case.quantity import FINITE, NOT_NEGATIVE, POSITIVE, Constant, Formula, Quantity, Range

_SECONDS = {
    **dict.fromkeys(["", "s", "sec", "secs", "second", "seconds"], 1),
    **dict.fromkeys(["min", "mins", "minute", "minutes"], 60),
    **dict.fromkeys(["h", "hr", "hrs", "hour", "hours"], 3600),
    **dict.fromkeys(["d", "day", "days"], 86400),
}


class UnknownKeyError(ValueError):
    """Its arguments are the key, and the keys that the section has."""


class Section(BaseModel):
    """A mapping of the case file."""

    # Deferred, so that a run pays for building the validators of its own model only.
    model_config = ConfigDict(frozen=True, extra="forbid", validate_default=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        # A misspelt key is the cause of the missing one that would be reported otherwise.
        for key in data if isinstance(data, dict) else ():
            if key not in cls.model_fields:
                raise UnknownKeyError(key, list(cls.model_fields))
        return {} if data is None else data

    def _given(self, *keys: str) -> list[str]:
        return [key for key in keys if getattr(self, key) is not None]

    def _at_most_one(self, *keys: str) -> None:
        if len(given := self._given(*keys)) > 1:
            raise ValueError(f"{' and '.join(given)} exclude each other. Keep one of them.")

    def _exactly_one(self, *keys: str) -> None:
        self._at_most_one(*keys)
        if not self._given(*keys):
            raise ValueError(f"one of {', '.join(keys)} is needed. Add it.")


def shown(value: Any) -> str:
    """A value as a message quotes it."""
    if value is None:
        return "an empty value"
    text = str(value).lower() if isinstance(value, bool) else repr(value)
    return text if len(text) <= 80 else text[:77] + "..."


def _number(value: Any) -> float:
    if isinstance(value, int | float | str) and not isinstance(value, bool):
        with suppress(ValueError, OverflowError):
            if math.isfinite(number := float(value.replace("−", "-") if isinstance(value, str) else value)):
                return number
    raise ValueError(f"{shown(value)} is not a finite number. Write one like 0.5 or 1e-8, with no unit.")


def _whole(value: Any) -> int:
    with suppress(ValueError):
        if (number := _number(value)).is_integer():
            return int(number)
    raise ValueError(f"{shown(value)} is not a whole number. Write digits only.")


def _duration(value: Any) -> float:
    with suppress(ValueError):
        match = re.fullmatch(r"(.*?)([a-z]{0,7})", str(value).strip().lower())
        if match and match[2] in _SECONDS:
            seconds = _number(match[1]) * _SECONDS[match[2]]
            if 0 < seconds < math.inf:
                return seconds
    raise ValueError(
        f"{shown(value)} is not a positive duration. "
        "Give seconds, or a number and s, min, h or d, as in 1.5 h."
    )


def _instant(value: Any) -> datetime:
    text = re.sub(r"\s*(UTC|GMT|Z)$", "Z", str(value).strip().upper())
    with suppress(ValueError, OverflowError):
        instant = datetime.fromisoformat(re.sub(r"\s+(?=[+-])", "", text))
        return instant.astimezone(UTC) if instant.tzinfo else instant.replace(tzinfo=UTC)
    raise ValueError(f"{shown(value)} is not an ISO date. Write it year first, as in 2024-05-01T06:00:00Z.")


def _crs(value: Any) -> str:
    if type(value) not in (int, str) or not (text := str(value).strip()):
        raise ValueError(f"{shown(value)} is not a coordinate system. Write one like EPSG:4326.")
    return f"EPSG:{text}" if text.isdigit() else text


def _existing_file(value: Any, info: ValidationInfo) -> Path:
    if not isinstance(value, str | Path) or not str(value).strip():
        raise ValueError(f"{shown(value)} is not a file name. Give a path, relative to the case file.")
    folder: Path = (info.context or {}).get("folder", Path())
    try:
        path = (folder / Path(str(value).replace("\\", "/")).expanduser()).absolute()
        if path.is_file():
            # A link keeps its own name, whose suffix tells the format and finds the companion files.
            return path.parent.resolve() / path.name
        cause = "is a folder, not a file" if path.is_dir() else "does not exist"
    except (OSError, RuntimeError) as error:
        raise ValueError(f"{shown(value)} cannot be reached ({error}). Check the path.") from None
    raise ValueError(f"{path} {cause}. Check the path, which is relative to the case file.")


def _coriolis(value: Any) -> float | str:
    with suppress(ValueError):
        return "auto" if str(value).lower() == "auto" else _number(value)
    raise ValueError(f"{shown(value)} is neither a number nor auto. Give f in 1/s, or auto.")


def listing(*names: str) -> BeforeValidator:
    """Asks for a list with one item for each name."""

    def check(value: Any) -> Any:
        if isinstance(value, list | tuple) and len(value) == len(names):
            return value
        raise ValueError(
            f"{shown(value)} is not a list of {len(names)} values. Write [{', '.join(names)}], "
            "with a point for decimals and quotes around a formula."
        )

    return BeforeValidator(check)


Number = Annotated[float, BeforeValidator(_number)]
Duration = Annotated[float, BeforeValidator(_duration)]
Instant = Annotated[datetime, BeforeValidator(_instant)]
Crs = Annotated[str, BeforeValidator(_crs)]
ExistingFile = Annotated[Path, BeforeValidator(_existing_file)]
Coriolis = Annotated[float | Literal["auto"], BeforeValidator(_coriolis)]
Point = Annotated[tuple[Number, Number], listing("x", "y")]
Whole = BeforeValidator(_whole)  # goes after the bounds of an int, or they miss the JSON Schema
MayBeEmpty = BeforeValidator(lambda value: {} if value is None else value)


class FileValue(Section):
    """A field read from a file of scattered points."""

    file: ExistingFile = Field(description="Text file with x, y and the value on each row.")
    crs: Crs | None = Field(None, description="Coordinate system of the points. Default: the mesh file's.")
    scale: Number = Field(1.0, description="Factor on the values; -1 turns depths into elevations.")


@dataclass(frozen=True)
class Varying:
    """Marks a field as a Quantity, with its admissible range and the ways in which it may vary."""

    range: Range = FINITE
    in_space: bool = True
    in_time: bool = True
    from_file: bool = True

    def read(self, value: Any, info: ValidationInfo) -> Quantity:
        quantity = replace(_quantity(value, info), range=self.range)
        if quantity.varies_in_time and not self.in_time:
            raise ValueError("this value cannot vary in time. Take t out of the formula.")
        if quantity.varies_in_space and not self.in_space:
            raise ValueError("this is a total, which cannot vary in space. Give a number or a formula in t.")
        if isinstance(quantity, PointFile) and not self.from_file:
            raise ValueError("this value cannot come from a file. Give a formula in x and y.")
        if isinstance(quantity, Constant) and not self.range.admits(np.array(quantity.value)):
            raise ValueError(f"{quantity.value:g} is out of range. Give a value {self.range.wording}.")
        return quantity

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> Any:
        written = core_schema.plain_serializer_function_ser_schema(lambda quantity: quantity.as_written())
        return core_schema.with_info_plain_validator_function(self.read, serialization=written)

    def __get_pydantic_json_schema__(self, schema: Any, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        number: dict[str, Any] = {"type": "number"}
        if self.range != FINITE:
            number["exclusiveMinimum" if self.range.strict else "minimum"] = self.range.lowest
        files = [FileValue.model_json_schema()] if self.in_space and self.from_file else []
        return {"anyOf": [number, {"type": "string"}, *files]}


def _quantity(value: Any, info: ValidationInfo) -> Quantity:
    if isinstance(value, Quantity):
        return value
    if isinstance(value, dict):
        source = FileValue.model_validate(value, context=info.context)
        return PointFile(source.file, source.crs, source.scale)
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Constant(_number(value))
    if not isinstance(value, str):
        raise ValueError(f"{shown(value)} cannot stand here. Give a number, a formula or {{file: PATH}}.")
    try:
        term = formula.parse(value)
    except formula.FormulaError as error:
        if re.fullmatch(r"[\w./\\ -]{1,200}\.[a-zA-Z]{3,4}", value):
            raise ValueError(f"{shown(value)} looks like a file name. Write {{file: {value}}}.") from None
        raise ValueError(f"cannot use the formula {shown(value)}: {error}") from None
    return Constant(term) if isinstance(term, float) else Formula(value, term)


AnyQuantity = Annotated[Quantity, Varying()]
PositiveQuantity = Annotated[Quantity, Varying(POSITIVE)]
NotNegativeQuantity = Annotated[Quantity, Varying(NOT_NEGATIVE)]
SteadyQuantity = Annotated[Quantity, Varying(in_time=False)]
AngleQuantity = AnyQuantity
TotalQuantity = Annotated[Quantity, Varying(in_space=False)]
Condition = Annotated[Quantity, Varying(in_time=False, from_file=False)]
Vector = Annotated[tuple[AnyQuantity, AnyQuantity], listing("x component", "y component")]
