"""SciPy's .npz of a sparse matrix, and NumPy's .npy or .npz of one dense array."""

import math
import zipfile
from pathlib import Path
from typing import IO, Any

import numpy as np
import scipy.sparse as sp

from mgdd.errors import InputError


def read(path: Path, most_bytes: int) -> Any:
    try:
        with path.open("rb") as file:
            if file.read(2) != b"PK":
                return _array(file, path.stat().st_size)
        with zipfile.ZipFile(path) as archive:
            if (size := sum(member.file_size for member in archive.infolist())) > 4 * most_bytes:
                raise InputError(
                    f"{path}: it unpacks to {size / 1e9:,.1f} GB. Use a machine with more memory."
                )
            arrays = {}
            for member in archive.infolist():
                with archive.open(member) as packed:
                    arrays[member.filename.removesuffix(".npy")] = _array(packed, member.file_size)
        return arrays.popitem()[1] if len(arrays) == 1 else _sparse(arrays)
    except InputError:
        raise
    except Exception as error:  # zipfile, zlib, NumPy's header parser and SciPy each have their own kinds
        raise InputError(
            f"{path}: this is cut off, corrupt or no matrix ({error}). Save it with scipy.sparse.save_npz or "
            "numpy.save; from a spreadsheet, as CSV."
        ) from None


def _array(file: IO[bytes], size: int) -> np.ndarray:
    file.seek(0)
    formats = np.lib.format
    read_header = (
        formats.read_array_header_1_0 if formats.read_magic(file) == (1, 0) else formats.read_array_header_2_0
    )
    shape, _, dtype = read_header(file)
    if math.prod(shape) * max(dtype.itemsize, 1) > size:
        raise ValueError(f"an array of shape {shape} cannot fit in {size:,} bytes")
    file.seek(0)
    return formats.read_array(file, allow_pickle=False)


def _sparse(arrays: dict[str, np.ndarray]) -> Any:
    """SciPy's own loader trusts the indices, and a wrong one would crash the interpreter."""
    if "format" not in arrays:
        raise ValueError(f"it holds the arrays {', '.join(arrays)}")
    layout, shape, values = (
        arrays["format"].astype(str).item(),
        tuple(arrays["shape"].tolist()),
        arrays["data"],
    )
    if layout == "coo":
        places = arrays["coords"] if "coords" in arrays else (arrays["row"], arrays["col"])
        return sp.coo_array((values, tuple(places)), shape)
    if layout == "dia":
        return sp.dia_array((values, arrays["offsets"]), shape)
    kind = {"csr": sp.csr_array, "csc": sp.csc_array, "bsr": sp.bsr_array}[layout]
    if (np.diff(arrays["indptr"]) < 0).any():
        raise ValueError("its row starts fall")
    matrix = kind((values, arrays["indices"], arrays["indptr"]), shape)
    matrix.check_format(full_check=True)
    return matrix
