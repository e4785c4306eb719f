"""A run's files on the disk: their version, and writing that leaves the old file or the new one, whole."""

import contextlib
import os
from collections.abc import Iterator
from numbers import Integral
from pathlib import Path
from typing import Any

from mgdd.errors import InputError, RunError

FORMAT_VERSION = 1  # of every file in a run's folder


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


def check_version(path: Path, found: object) -> None:
    if not isinstance(found, Integral):
        raise InputError(f"{path}: mgdd did not write this file. Name another.")
    if int(found) > FORMAT_VERSION:
        raise InputError(f"{path}: its format, {found}, is that of a later mgdd. Upgrade mgdd to read it.")


def open_netcdf(path: Path, mode: Any = "r") -> Any:
    """A file that this or an earlier mgdd wrote."""
    import netCDF4

    try:
        file = netCDF4.Dataset(path, mode)
    except OSError as error:
        raise InputError(
            f"{path}: cannot read it: {error.strerror}. Restore it, or run the case anew."
        ) from None
    try:
        check_version(path, getattr(file, "mgdd_format_version", None))
    except InputError:
        file.close()
        raise
    file.set_auto_maskandscale(False)
    if mode != "r":
        file.set_fill_off()
    return file


def close_quietly(file: Any) -> None:
    """For a netCDF file whose writing has either been synced or has failed."""
    # When the public `close` fails, as on a full disk, the library frees the file but netCDF4 keeps it marked
    # as open, and closes it again when it is collected. No public call skips that check.
    file._close(False)


def keep_frames(path: Path, count: int) -> None:
    """Make a closed classic netCDF file hold only its first frames. Their count follows the magic number."""
    with path.open("r+b") as file:
        width = 8 if file.read(4) == b"CDF\x05" else 4
        file.write(count.to_bytes(width, "big"))
