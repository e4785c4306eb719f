"""The cases that come with mgdd, and copies of them that stand alone."""

from collections.abc import Iterator
from difflib import get_close_matches
from pathlib import Path

import yaml

from mgdd.errors import InputError

_PACKAGE = Path(__file__).parent
_PATH_KEYS = ("file", "series")
_CREDITS = "README.md"  # beside data files: their sources and licences


def cases() -> dict[str, Path]:
    """A wheel holds them inside the package, and a checkout beside it."""
    root = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parent
    return dict(sorted((path.stem, path) for path in (root / "cases").glob("*.yaml")))


def descriptions() -> dict[str, str]:
    return {name: yaml.safe_load(path.read_bytes()).get("description", "") for name, path in cases().items()}


def copy_case(name: str, folder: Path) -> list[Path]:
    """Write NAME.yaml, and its files in NAME-files; or nothing, if a file that differs is in the way."""
    known, name = cases(), name.removesuffix(".yaml")
    if name not in known:
        near = "".join(f" Did you mean {match}?" for match in get_close_matches(name, known, 1))
        raise InputError(f"{name}: there is no such example.{near} Choose one of {', '.join(known)}.")
    contents = {folder / path: content for path, content in _standing_alone(known[name]).items()}
    try:
        for path, content in contents.items():
            if path.is_symlink() or path.exists():
                _check_same(path, content)
        for path, content in contents.items():
            if not path.exists():
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content)
    except OSError as error:
        raise InputError(f"{path}: cannot write there: {error.strerror}. Choose another folder.") from None
    return list(contents)


def _check_same(path: Path, content: bytes) -> None:
    if not path.is_file() or path.read_bytes() != content:
        raise InputError(
            f"{path}: it exists and differs from the example's, so nothing was copied. "
            "Move it away, or choose another folder."
        )


def _standing_alone(case: Path) -> dict[Path, bytes]:
    """Paths are replaced in the text, which keeps its comments and layout."""
    text, beside = case.read_text(encoding="utf-8"), Path(f"{case.stem}-files")
    files: dict[Path, bytes] = {}
    named = {node.start_mark.index: node for node in _paths(yaml.compose(text))}
    for start, node in sorted(named.items(), reverse=True):
        source = case.parent / node.value
        text = text[:start] + (beside / source.name).as_posix() + text[node.end_mark.index :]
        # Files of the same stem are companions, such as the .ele of a .node.
        for path in source.parent.iterdir():
            if (path.stem == source.stem or path.name == _CREDITS) and path != case:
                files[beside / path.name] = path.read_bytes()
    return {Path(case.name): text.encode()} | dict(sorted(files.items()))


def _paths(node: yaml.Node | None) -> Iterator[yaml.ScalarNode]:
    if isinstance(node, yaml.SequenceNode):
        for item in node.value:
            yield from _paths(item)
    elif isinstance(node, yaml.MappingNode):
        for key, item in node.value:
            if key.value in _PATH_KEYS and isinstance(item, yaml.ScalarNode):
                yield item
            yield from _paths(item)
