"""The JSON Schema of the case file. It knows keys and kinds of value; `mgdd check` knows the rest."""

import json
from typing import Any

from pydantic.json_schema import GenerateJsonSchema, models_json_schema

from mgdd.case.file_keys import FileValue, SeriesValue
from mgdd.case.quantity import Constant
from mgdd.case.schema import MODELS

Schema = dict[str, Any]

_FROM_FILES = (FileValue, SeriesValue)
_DURATION = {"type": ["number", "string"], "exclusiveMinimum": 0, "pattern": r"^\s*\+?[0-9.]"}
_BOUNDS = {"gt": "exclusiveMinimum", "ge": "minimum", "lt": "exclusiveMaximum", "le": "maximum"}


class _AsWritten(GenerateJsonSchema):
    """Describes what users write, where pydantic would describe what it is read into."""

    def function_before_schema(self, schema: Any) -> Schema:
        read_into = super().function_before_schema(schema)
        match schema["function"]["function"].__name__:
            case "_duration":
                return dict(_DURATION)
            case "_moment" | "_instant" | "_existing_file":
                return {"type": "string"}
            case "_crs" | "_timezone":
                return {"type": ["string", "integer"]}
            case "_switch":
                return {"anyOf": [{"type": "boolean"}, *read_into["anyOf"]]}
        return read_into

    def encode_default(self, dft: Any) -> Any:
        if isinstance(dft, tuple):
            return [self.encode_default(item) for item in dft]
        return dft.value if isinstance(dft, Constant) else super().encode_default(dft)

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def case_schema() -> Schema:
    sections = [*MODELS.values(), *_FROM_FILES]
    _, found = models_json_schema(
        [(section, "validation") for section in sections],
        ref_template="#/definitions/{model}",
        schema_generator=_AsWritten,
    )
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",  # the draft that editors know best
        "title": "mgdd case",
        "type": "object",
        "required": ["model"],
        "properties": {"model": {"enum": list(MODELS), "description": "The equations to solve."}},
        "allOf": [
            {
                "if": {"properties": {"model": {"const": name}}, "required": ["model"]},
                "then": _reference(section.__name__),
            }
            for name, section in MODELS.items()
        ],
        "definitions": {name: _tidied(part, name) for name, part in found["$defs"].items()},
    }


def schema_text() -> str:
    return json.dumps(case_schema(), indent=1) + "\n"


def _reference(name: str) -> Schema:
    return {"$ref": f"#/definitions/{name}"}


def _tidied(part: Any, defining: str = "") -> Any:
    if isinstance(part, list):
        return [_tidied(item) for item in part]
    if not isinstance(part, dict):
        return part
    if not defining and part.get("title") in [section.__name__ for section in _FROM_FILES]:
        return _reference(part["title"])
    part = {_BOUNDS.get(key, key): _tidied(item) for key, item in part.items()}
    if "prefixItems" in part:
        part["items"] = part.pop("prefixItems")
    if part.get("type") == "object" and "required" not in part:
        part["type"] = ["object", "null"]  # a heading with nothing under it
    return part
