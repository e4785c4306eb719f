"""The values of a case that may vary. Each reader raises ValueError with the cause and the remedy."""

import re
from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np
from pydantic import GetCoreSchemaHandler, GetJsonSchemaHandler, ValidationInfo
from pydantic_core import core_schema

from mgdd.case import formula
from mgdd.case.file_keys import FileValue, SeriesValue
from mgdd.case.quantity import FINITE, NOT_NEGATIVE, POSITIVE, Constant, Formula, Quantity, Range
from mgdd.case.scalars import (
    listing,
    number_of,
    shown,
)
from mgdd.case.series.series import Series


@dataclass(frozen=True)
class Varying:
    """Marks a field as a Quantity, with its admissible range and the ways in which it may vary."""

    range: Range = FINITE
    in_space: bool = True
    in_time: bool = True
    from_file: bool = True
    is_angle: bool = False
    series_only: bool = False

    def read(self, value: Any, info: ValidationInfo) -> Quantity:
        if self.series_only and not isinstance(value, Series) and not _names_series(value):
            raise ValueError(f"{shown(value)} is not a time series. Write {{series: PATH}}.")
        quantity = replace(_quantity(value, info), range=self.range)
        if isinstance(quantity, Series):
            quantity = replace(quantity, is_angle=self.is_angle)
        if quantity.varies_in_time and not self.in_time:
            remedy = "Take t out of the formula." if isinstance(quantity, Formula) else "It takes no series."
            raise ValueError(f"this value cannot vary in time. {remedy}")
        if quantity.varies_in_space and not self.in_space:
            raise ValueError("a total cannot vary in space. Give a number, a formula in t or {series: PATH}.")
        if not isinstance(quantity, Constant | Formula) and not self.from_file:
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
        series = [SeriesValue.model_json_schema()] if self.in_time else []
        return series[0] if self.series_only else {"anyOf": [number, {"type": "string"}, *files, *series]}


def _names_series(value: Any) -> bool:
    """Also where `series` is misspelt or left out, so that the message is about the right keys."""
    if not isinstance(value, dict) or "series" in value:
        return isinstance(value, dict)
    own = SeriesValue.model_fields.keys() - FileValue.model_fields.keys()
    return "file" not in value and any(key in own or str(key).lower().startswith("ser") for key in value)


def _quantity(value: Any, info: ValidationInfo) -> Quantity:
    if isinstance(value, Quantity):
        return value
    if isinstance(value, dict):
        keys = SeriesValue if _names_series(value) else FileValue
        return keys.model_validate(value, context=info.context).quantity()
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Constant(number_of(value))
    if not isinstance(value, str):
        raise ValueError(
            f"{shown(value)} cannot stand here. Give a number, a formula, {{file: PATH}} or {{series: PATH}}."
        )
    try:
        term = formula.parse(value)
    except formula.FormulaError as error:
        if re.fullmatch(r"[\w./\\ -]{1,200}\.[a-zA-Z]{3,4}", value):
            raise ValueError(
                f"{shown(value)} looks like a file name. Write {{file: {value}}} for a field, "
                f"or {{series: {value}}} for a time series."
            ) from None
        raise ValueError(f"cannot use the formula {shown(value)}: {error}") from None
    return Constant(term) if isinstance(term, float) else Formula(value, term)


AnyQuantity = Annotated[Quantity, Varying()]
PositiveQuantity = Annotated[Quantity, Varying(POSITIVE)]
NotNegativeQuantity = Annotated[Quantity, Varying(NOT_NEGATIVE)]
SteadyQuantity = Annotated[Quantity, Varying(in_time=False)]
AngleQuantity = Annotated[Quantity, Varying(is_angle=True)]
SeriesOnly = Annotated[Series, Varying(series_only=True)]
TotalQuantity = Annotated[Quantity, Varying(in_space=False)]
Condition = Annotated[Quantity, Varying(in_time=False, from_file=False)]
Vector = Annotated[tuple[AnyQuantity, AnyQuantity], listing("x component", "y component")]
