"""`mgdd schema`: print the JSON Schema of the case file."""

from argparse import Namespace
from typing import Any

from mgdd.cli.arguments import add_verb


def add_to(verbs: Any) -> None:
    purpose = "print the case file's JSON Schema, for editors"
    add_verb(verbs, "schema", purpose, "mgdd schema > case.schema.json").set_defaults(run=run)


def run(options: Namespace) -> None:
    from mgdd.case.json_schema import schema_text

    print(schema_text(), end="")
