"""The one place that decodes users' text files."""

import codecs
from collections.abc import Iterator
from pathlib import Path

from mgdd.errors import InputError

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Only bytes that are not UTF-8 are taken as Windows-1252, so that a file edited in both keeps its accents.
_WINDOWS_1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)}


def read_text(path: Path) -> str:
    """The file's text, whatever its encoding, with every line ending turned into a line feed."""
    data = read_bytes(path)
    encoding = _evident_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(
                f"{path}: the file starts as {encoding.upper()} text but breaks off at byte {error.start}. "
                "It may be cut off or not be text; save it again as UTF-8."
            ) from None
        text = data.decode("utf-8", errors="surrogateescape").translate(_WINDOWS_1252)
    text = text.rstrip("\0\x1a")  # padding, and the end-of-file mark of DOS programs
    if "\0" in text:
        raise InputError(f"{path}: this is a binary file, where text is needed. Export it as plain text.")
    return text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def read_lines(path: Path) -> Iterator[str]:
    """The lines of a file too large to hold, in which only ASCII matters. Faulty bytes become U+FFFD."""
    encoding = _evident_encoding(read_bytes(path, 4096)) or "utf-8"
    with path.open(encoding=encoding, errors="replace") as file:
        for line in file:
            yield line.strip("\ufeff\0\x1a\n")


def read_bytes(path: Path, most: int = -1) -> bytes:
    if path.is_dir():
        raise InputError(f"{path}: this is a folder. Name a file in it.")
    try:
        with path.open("rb") as file:
            return file.read(most)
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{path}: there is no such file. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check its permissions.") from None


def _evident_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows itself by the zero byte beside each Latin letter or digit.
    head = data[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) <= len(head) / 100:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
