"""The message for a case that does not fit the schema."""

from collections.abc import Iterator
from difflib import SequenceMatcher, get_close_matches
from typing import Any, get_args, get_origin

from pydantic import ValidationError

from mgdd.case.document import Document, Keys
from mgdd.case.keys import Section, UnknownKeyError
from mgdd.case.scalars import shown
from mgdd.case.schema import MODELS

_NOT_A_SECTION = (
    "{value} stands where keys are needed. Write `key: value` pairs, with a space after the colon."
)
_MESSAGES = {
    "missing": "this key is missing. Add it.",
    "model_type": _NOT_A_SECTION,
    "dict_type": _NOT_A_SECTION,
    "literal_error": "{value} is not a choice here. Choose {expected}.",
    "greater_than": "{value} is too small. Give a value greater than {gt:g}.",
    "greater_than_equal": "{value} is too small. Give {ge} or more.",
    "less_than": "{value} is too large. Give a value less than {lt:g}.",
    "less_than_equal": "{value} is too large. Give {le} or less.",
    "bool_parsing": "{value} is not a switch. Write true or false.",
    "bool_type": "{value} is not a switch. Write true or false.",
    "string_type": "{value} is not text. Put it in quotes.",
}


def explain(error: ValidationError, document: Document, model: str) -> str:
    """One message with the file, line, key, cause and remedy of the first fault."""
    faults = error.errors()
    # An unknown key goes first: wrongly indented or misspelt, it is often the cause of the other faults.
    fault = min(faults, key=lambda fault: not isinstance(fault.get("ctx", {}).get("error"), UnknownKeyError))
    keys, context = fault["loc"], fault.get("ctx", {})
    cause = context.get("error")
    if isinstance(cause, UnknownKeyError):
        keys = (*keys, cause.args[0])
        message = _unknown_key(keys, cause.args[1], model)
    elif cause:
        message = str(cause)
    elif fault["type"] in _MESSAGES:
        message = _MESSAGES[fault["type"]].format(value=shown(fault["input"]), **context)
        if fault["type"] == "model_type":
            message += f" The keys are {', '.join(_keys_under(keys, model))}."
        elif fault["type"] == "missing" and (needed := _keys_under(keys, model)):
            message += f" Its keys are {', '.join(needed)}."
    else:
        message = f"{fault['msg']}. Correct the value."
    dotted = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in keys).removeprefix(".")
    return f"{document.place(keys)}: {dotted}: {message}"


def _unknown_key(keys: Keys, known: list[str], model: str) -> str:
    name = str(keys[-1])
    if name[:1].isdigit() or name.endswith(")"):
        return "unknown key, cut off by a comma. Write decimals with a point, and put formulas in quotes."
    if ":" in name or "=" in name:
        return "unknown key. Write `key: value`, with a space after the colon."
    for other in MODELS:
        if name in _keys_under(keys[:-1], other):
            return f"this key belongs to model {other}, and this case is {model}. Use {', '.join(known)}."
    homes = [".".join(path) for path in _paths(MODELS[model]) if path[-1] == name]
    near = get_close_matches(name.lower(), known, n=1, cutoff=0.8 if homes else 0.6)
    if near:
        likeness = {key: SequenceMatcher(None, key, name.lower()).ratio() for key in known}
        equally_near = sorted(key for key in known if likeness[key] == likeness[near[0]])
        return f"unknown key. Did you mean {' or '.join(equally_near)}?"
    if homes:
        return f"unknown key here. Did you mean {' or '.join(homes)}? Check the indentation."
    nearest = get_close_matches(name.lower(), known, n=1, cutoff=0)[0]
    return f"unknown key. The nearest is {nearest}; the keys here are {', '.join(known)}."


def _keys_under(section: Keys, model: str) -> list[str]:
    return [
        path[-1]
        for path in _paths(MODELS[model])
        if len(path) == len(section) + 1
        and all(step in (key, "NAME") for step, key in zip(path, section, strict=False))
    ]


def _paths(annotation: Any, above: tuple[str, ...] = ()) -> Iterator[tuple[str, ...]]:
    """Every key under a type of the schema, with NAME for the names that users choose."""
    if isinstance(annotation, type) and issubclass(annotation, Section):
        for name, field in annotation.model_fields.items():
            yield (*above, name)
            yield from _paths(field.annotation, (*above, name))
    else:
        for argument in get_args(annotation):
            yield from _paths(argument, (*above, "NAME") if get_origin(annotation) is dict else above)
