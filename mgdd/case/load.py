"""From a case file to a validated case, and back."""

from collections.abc import Sequence
from difflib import get_close_matches
from pathlib import Path

from pydantic import ValidationError

from mgdd.case.document import Document, read_yaml, write_yaml
from mgdd.case.faults import explain
from mgdd.case.scalars import shown
from mgdd.case.schema import MODELS, Case
from mgdd.errors import InputError
from mgdd.textfile import read_text

_ORDER = ("model", "description", "mesh", "physics", "initial", "boundaries", "sources", "time")


def load_case(path: Path, overrides: Sequence[str] = ()) -> Case:
    """Read a case file, and apply the KEY=VALUE texts of `--set` in their order."""
    document = read_yaml(read_text(path), str(path))
    if not isinstance(document.data, dict):
        raise InputError(f"{path}: this is not a case. A case has `key: value` lines, such as `model: heat`.")
    return case_of(document, path.parent, overrides)


def case_of(document: Document, folder: Path, overrides: Sequence[str] = ()) -> Case:
    """The case in a document whose paths are relative to `folder`."""
    for assignment in overrides:
        document.override(assignment)
    model = _model_name(document)
    try:
        return MODELS[model].model_validate(document.data, context={"folder": folder})
    except ValidationError as error:
        raise InputError(explain(error, document, model)) from None


def case_as_yaml(case: Case) -> str:
    """The case as run, with its defaults and absolute paths, so that it loads again from any folder."""
    data = case.model_dump(mode="json", exclude_none=True)
    return write_yaml({key: data[key] for key in _ORDER if key in data} | data)


def _model_name(document: Document) -> str:
    name = document.data.get("model")
    if isinstance(name, str) and name in MODELS:
        return name
    key, cause = "model", f"{shown(name)} is not a model"
    if "model" not in document.data:
        near = [key for key in document.data if get_close_matches(key.lower(), ["model"])]
        key, cause = (near[0], "unknown key") if near else (key, "this key is missing")
    choices = " or ".join(f"`model: {model}`" for model in MODELS)
    raise InputError(f"{document.place((key,))}: {key}: {cause}. Write {choices}.")
