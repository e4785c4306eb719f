"""Reads a matrix or a vector from a file of any format, gzipped or not."""

import gzip
import io
import os
import zlib
from pathlib import Path
from typing import Any

from mgdd.arrays import Floats
from mgdd.errors import InputError
from mgdd.solvers.formats import harwell_boeing, matrix_market, numpy_files, spreadsheet
from mgdd.solvers.matrices import checked
from mgdd.textfile import read_bytes, read_text

_GZIP, _ZIP, _NPY = b"\x1f\x8b", b"PK\x03\x04", b"\x93NUMPY"
_SUFFIXES = {
    ".mtx": "%%MatrixMarket banner on line 1",
    ".mm": "%%MatrixMarket banner on line 1",
} | dict.fromkeys((".rua", ".rsa", ".rza", ".rb", ".hb"), "Harwell-Boeing header on lines 1 to 4")


def read_matrix(path: Path) -> Any:
    return checked.square_matrix(_read(path, as_vector=False), str(path))


def read_vector(path: Path, rows: int) -> Floats:
    return checked.vector(_read(path, as_vector=True), rows, str(path))


def most_bytes() -> int:
    """What a file may unpack to. Reading text takes several times its size."""
    return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") // 10


def _read(path: Path, as_vector: bool) -> Any:
    """A dense array or a COO matrix, neither of which takes room for a size that a header only claims."""
    head = read_bytes(path, 8)
    if head.startswith((_ZIP, _NPY)):
        return numpy_files.read(path, most_bytes())
    text = _unpacked(path) if head.startswith(_GZIP) else read_text(path)
    if not text or text.isspace():
        raise InputError(f"{path}: the file is empty. Export it again.")
    if matrix_market.recognises(text):
        return matrix_market.read(path, text)
    if harwell_boeing.recognises(text):
        return harwell_boeing.read(path, text, as_vector)
    # Read as a table, the three columns of a list of entries could pass for a matrix.
    if lacking := _SUFFIXES.get(Path(path.name.lower().removesuffix(".gz")).suffix):
        raise InputError(f"{path}: there is no {lacking}. Restore it, or name a plain table .csv.")
    return spreadsheet.read(path, text)


def _unpacked(path: Path) -> str:
    data = io.BytesIO()
    try:
        with gzip.open(path) as file:
            while piece := file.read(1 << 24):
                data.write(piece)
                if data.tell() > most_bytes():
                    raise InputError(
                        f"{path}: it unpacks to over {most_bytes() / 1e9:.1f} GB, a tenth of the memory. "
                        "Save the matrix as .npz."
                    )
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path}: the gzip file is cut off or corrupt ({error}). Copy it again.") from None
    if b"\0" in data.getvalue():
        raise InputError(
            f"{path}: it unpacks to an archive or other binary file. Unpack it, and name the matrix."
        )
    data.seek(0)
    return io.TextIOWrapper(data, encoding="utf-8-sig", errors="replace").read()
