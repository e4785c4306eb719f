"""Rewrites docs/case.schema.json, and the key tables of docs/case-file.md, from the case's schema.

A description's last sentence, if it starts with "Default:", goes to the column of that name.
"""

import json
import re
from collections.abc import Iterator
from pathlib import Path

from mgdd.case.json_schema import Schema, case_schema, schema_text
from mgdd.case.schema import MODELS

DOCS = Path(__file__).parent.parent / "docs"
_TABLE = re.compile(r"(<!-- keys: (\S+) .*?-->\n).*?(<!-- end of keys -->)", re.DOTALL)
_BOUNDS = {"exclusiveMinimum": ">", "minimum": "≥", "exclusiveMaximum": "<", "maximum": "≤"}
_VARYING = ("FileValue", "SeriesValue")


def current_files() -> dict[Path, str]:
    definitions, page = case_schema()["definitions"], DOCS / "case-file.md"
    rows = {name: list(_rows(definitions[case.__name__], definitions)) for name, case in MODELS.items()}
    shared = [row for row in rows["heat"] if all(row in own for own in rows.values())]
    tables = {name: [row for row in own if row not in shared] for name, own in rows.items()}
    tables["shared"] = shared

    def table(match: re.Match[str]) -> str:
        lines = ["| Key | Default | Meaning |", "|---|---|---|", *tables[match[2]]]
        return match[1] + "\n" + "\n".join(lines) + "\n\n" + match[3]

    return {
        page: _TABLE.sub(table, page.read_text(encoding="utf-8")),
        DOCS / "case.schema.json": schema_text(),
    }


def _rows(section: Schema, definitions: Schema, above: str = "") -> Iterator[str]:
    for name, field in section["properties"].items():
        key, forms = above + name, _forms(field)
        named = next((form["additionalProperties"] for form in forms if "additionalProperties" in form), None)
        inner = [kind for kind in _kinds(_forms(named) if named else forms) if kind not in _VARYING]
        key += ".NAME" if named else ""
        if above or not inner or name == "time":
            yield _row(key, field, forms, name in section.get("required", ()) or key == "model")
        for kind in inner:
            yield from _rows(definitions[kind], definitions, f"{key}.")


def _forms(field: Schema) -> list[Schema]:
    """The ways in which a value may be written."""
    return [field, *(form for choice in field.get("anyOf", ()) for form in _forms(choice))]


def _kinds(forms: list[Schema]) -> list[str]:
    return [form["$ref"].rpartition("/")[2] for form in forms if "$ref" in form]


def _row(key: str, field: Schema, forms: list[Schema], required: bool) -> str:
    meaning, _, default = field["description"].partition(" Default: ")
    if required:
        default = "required"
    elif not default and field.get("default") not in (None, {}):
        default = f"`{_as_yaml(field['default'])}`"
    if key == "model":
        meaning = f"`{field['const']}`"
    for form in forms:
        if choices := form.get("enum"):
            meaning += f" Choices: {', '.join(f'`{choice}`' for choice in choices)}."
        bounds = [f"{sign} {form[bound]:g}" for bound, sign in _BOUNDS.items() if bound in form]
        if bounds and "pattern" not in form:
            meaning += f" Range: {', '.join(bounds)}."
    parts = [
        part for form in forms if isinstance(form.get("items"), list) for part in _forms(form["items"][0])
    ]
    mark = " ~" if set(_kinds(forms + parts)) & set(_VARYING) else ""
    return f"| `{key}`{mark} | {default.removesuffix('.')} | {meaning} |"


def _as_yaml(value: object) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_as_yaml, value))}]"
    return f"{value:g}".replace("e-0", "e-") if isinstance(value, float) else json.dumps(value).strip('"')


if __name__ == "__main__":
    for path, text in current_files().items():
        path.write_text(text, encoding="utf-8")
