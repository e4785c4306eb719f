"""YAML as plain data that remembers where each key was written.

PyYAML only composes the nodes. Values are made here by the rules of YAML 1.2, since those of 1.1 read `no` as
false, `12:30` as 750 and `010` as 8, and leave `1e-8` as text. Keys are always text.
"""

import re
from dataclasses import dataclass, field
from typing import Any

import yaml

from mgdd.errors import InputError

MAX_CHARACTERS = 1_000_000
MAX_NESTING = 20
MAX_VALUES = 100_000  # with aliases expanded

Keys = tuple[str | int, ...]

_INTEGER = re.compile(r"[-+]?[0-9]{1,30}\Z")
_FLOAT = re.compile(r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?\Z")
_NOT_FINITE = re.compile(r"[-+]?\.(inf|nan)\Z", re.IGNORECASE)
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_TAGS = {yaml.BaseLoader.DEFAULT_SCALAR_TAG, "tag:yaml.org,2002:seq", "tag:yaml.org,2002:map"}


@dataclass
class Document:
    origin: str  # the file's name
    data: Any = None
    places: dict[Keys, str] = field(default_factory=dict)

    def place(self, keys: Keys) -> str:
        """Where the key was written, or else the nearest section around it."""
        while keys and keys not in self.places:
            keys = keys[:-1]
        return self.places.get(keys, self.origin)

    def override(self, assignment: str) -> None:
        """Apply one KEY=VALUE of the command line."""
        place = f"{self.origin}, --set {assignment}"
        dotted, equals, text = assignment.partition("=")
        keys = tuple(key.strip() for key in dotted.split("."))
        if not equals or not all(keys) or not text.strip():
            raise InputError(
                f"{place}: this is not KEY=VALUE. Write it like mesh.levels=5; null removes a key."
            )
        value = read_yaml(text, place).data
        section = self.data
        for depth, key in enumerate(keys[:-1], start=1):
            if section.get(key) is None:
                if value is None:
                    return
                section[key] = {}
                self.places[keys[:depth]] = place
            section = section[key]
            if not isinstance(section, dict):
                raise InputError(
                    f"{place}: {'.'.join(keys[:depth])} has no keys under it. Set it as a whole."
                )
        self.places = {old: where for old, where in self.places.items() if old[: len(keys)] != keys}
        self.places[keys] = place
        if value is None:
            section.pop(keys[-1], None)
        else:
            section[keys[-1]] = value


def read_yaml(text: str, origin: str) -> Document:
    if len(text) > MAX_CHARACTERS:
        raise InputError(
            f"{origin}: over {MAX_CHARACTERS} characters is too long for a case. Is it the right file?"
        )
    text = text.replace("\xa0", " ")  # left by copying from a web page
    document = Document(origin)
    try:
        root = yaml.compose(text, _Composer)
        document.data = _Builder(document).value(root, ()) if root else None
    except _RefusalError as error:
        raise InputError(f"{origin}, line {error.args[0].line + 1}: {error.args[1]}") from None
    except yaml.MarkedYAMLError as error:
        raise InputError(f"{origin}, {_syntax_fault(error)}") from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(f"{origin}, line {line}: there is a control character. Delete it.") from None
    return document


def write_yaml(data: Any) -> str:
    return yaml.dump(data, Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=None)


class _Dumper(yaml.SafeDumper):
    """Also quotes text that would be read back as a number here."""


_Dumper.add_implicit_resolver("tag:yaml.org,2002:float", _FLOAT, list("-+.0123456789"))


class _RefusalError(Exception):
    """Its arguments are the mark in the text, and the message."""


_TOO_DEEP = f"values nest more than {MAX_NESTING} deep. Check the brackets, and any alias of itself."


class _Composer(yaml.BaseLoader):
    def fetch_more_tokens(self) -> None:
        if self.flow_level + len(self.indents) > MAX_NESTING:
            raise _RefusalError(self.get_mark(), _TOO_DEEP)
        super().fetch_more_tokens()


@dataclass
class _Builder:
    document: Document
    count: int = 0

    def value(self, node: yaml.Node, keys: Keys, depth: int = 0) -> Any:
        self.count += 1
        if depth > MAX_NESTING:
            raise _RefusalError(node.start_mark, _TOO_DEEP)
        if self.count > MAX_VALUES:
            raise _RefusalError(node.start_mark, f"there are over {MAX_VALUES} values. Use fewer aliases.")
        if node.tag not in _TAGS:
            raise _RefusalError(node.start_mark, f"the tag {node.tag} is not allowed. Remove it.")
        if isinstance(node, yaml.MappingNode):
            return self.mapping(node, keys, depth + 1)
        if isinstance(node, yaml.ScalarNode):
            return node.value if node.style else _plain_scalar(node.value)
        return [self.value(item, (*keys, index), depth + 1) for index, item in enumerate(node.value)]

    def mapping(self, node: yaml.MappingNode, keys: Keys, depth: int) -> dict[str, Any]:
        own: dict[str, Any] = {}
        lines: dict[str, int] = {}
        for key, item in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise _RefusalError(key.start_mark, "a key must be a name. Check the brackets and colons.")
            name, mark = key.value, key.start_mark
            if name in own:
                raise _RefusalError(
                    mark, f"{name} is already given on line {lines[name]}. Keep one of the two."
                )
            lines[name] = mark.line + 1
            self.document.places[*keys, name] = f"{self.document.origin}, line {lines[name]}"
            own[name] = self.value(item, (*keys, name), depth)
        merged = own.pop("<<", [])
        for other in merged if isinstance(merged, list) else [merged]:
            if not isinstance(other, dict):
                raise _RefusalError(node.start_mark, "<< merges only mappings. Give it the alias of one.")
            own = other | own
        return own


def _plain_scalar(text: str) -> Any:
    if _INTEGER.match(text):
        return int(text)
    if _FLOAT.match(text):
        return float(text)
    if _NOT_FINITE.match(text):
        return float(text.replace(".", ""))
    return _WORDS.get(text.lower(), text)


def _syntax_fault(error: yaml.MarkedYAMLError) -> str:
    line = error.problem_mark.line + 1 if error.problem_mark else 1
    cause = str(error.problem)
    if error.context and error.context_mark and error.context_mark.line + 1 != line:
        cause += f", {error.context} that starts on line {error.context_mark.line + 1}"
    remedy = "Check the indentation, brackets and quotes, and put a space after each colon."
    if "'\\t'" in cause:
        remedy = "Use spaces, not tabs."
    elif "escape" in cause:
        remedy = "Write paths with / or in single quotes."
    return f"line {line}: this is not valid YAML ({cause}). {remedy}"
