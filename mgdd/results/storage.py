"""Writing files so that a kill, a crash or a full disk leaves the old one or the new one, whole."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mgdd.errors import InputError, RunError


@contextlib.contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turns a failure to write into one clear error. netCDF reports its own as RuntimeError."""
    try:
        yield
    except (OSError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise RunError(
            f"{path}: cannot write: {cause}. If the disk or a quota is full, free some space."
        ) from None


@contextlib.contextmanager
def replacing(path: Path, durable: bool = True) -> Iterator[Path]:
    """A draft to write, which replaces `path` once it is complete and, if `durable`, on the disk."""
    draft = path.with_name(f".{path.name}.draft")
    try:
        with writing(path):
            draft.unlink(missing_ok=True)
            yield draft
            if durable:
                flush_to_disk(draft)
            draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def flush_to_disk(path: Path) -> None:
    with path.open("rb") as file:
        os.fsync(file.fileno())


def open_netcdf(path: Path, version: int, mode: Any = "r") -> Any:
    """A file that mgdd wrote, in `version` of its format or an earlier one."""
    import netCDF4

    try:
        file = netCDF4.Dataset(path, mode)
    except OSError as error:
        raise InputError(
            f"{path}: cannot read it: {error.strerror}. Restore it, or run the case anew."
        ) from None
    found = getattr(file, "mgdd_format_version", None)
    if found is None or found > version:
        file.close()
        cause = (
            "mgdd did not write this file"
            if found is None
            else f"its format, {found}, is that of a later mgdd"
        )
        raise InputError(
            f"{path}: {cause}. " + ("Name another." if found is None else "Upgrade mgdd to read it.")
        )
    file.set_auto_maskandscale(False)
    if mode != "r":
        file.set_fill_off()
    return file


def keep_frames(path: Path, count: int) -> None:
    """Make a closed classic netCDF file hold only its first frames. Their count follows the magic number."""
    with path.open("r+b") as file:
        width = 8 if file.read(4) == b"CDF\x05" else 4
        file.write(count.to_bytes(width, "big"))
