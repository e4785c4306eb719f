"""A file of results for each rank, and their joining into `result.nc`."""

import contextlib
import resource
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.errors import InputError
from mgdd.mesh.numbering import pieces
from mgdd.mesh.subdomain import Subdomain
from mgdd.results.folder import PARTS, RESULT, lock, owner_of
from mgdd.results.frames import FrameFile
from mgdd.results.storage import close_quietly, open_netcdf, replacing, writing
from mgdd.results.ugrid import Contents, create_file, define_fields


def in_global_order(by_rank: Floats, part: Indices) -> Floats:
    """From each rank's values in turn, for patches whose ranks are `part`."""
    return by_rank.reshape(len(part), -1)[np.argsort(np.argsort(part, kind="stable"))].ravel()


def create_part(folder: Path, sub: Subdomain, contents: Contents) -> Path:
    path = folder / PARTS / f"rank-{sub.world.rank:05}.nc"
    with writing(path):
        path.parent.mkdir(exist_ok=True)
    with replacing(path) as draft:
        file = create_file(draft, sub.owned, contents, {"ranks": np.int32(sub.world.size)})
        try:
            file.createDimension("patch", len(sub.patches))
            file.createVariable("patch", "i4", ("patch",))
            define_fields(file, contents, {})
            file["patch"][:] = sub.patches
            file.sync()
        finally:
            close_quietly(file)
    return path


def join(folder: Path) -> int:
    """Add the output times that every rank finished to `result.nc`; remove the parts. Returns a count."""
    paths, added = sorted((folder / PARTS).glob("rank-*.nc")), 0
    _allow_open_files(len(paths) + 100)
    with contextlib.ExitStack() as stack:
        parts = [stack.enter_context(open_netcdf(path)) for path in paths]
        # A kill while the ranks make their files leaves some missing, but then none holds a time.
        if any(len(part.dimensions["time"]) for part in parts):
            if len(parts) != parts[0].ranks:
                raise InputError(
                    f"{folder / PARTS}: it holds the files of {len(parts)} ranks, and the run had "
                    f"{parts[0].ranks}. Put every rank's file there."
                )
            result = stack.enter_context(contextlib.closing(FrameFile(folder / RESULT)))
            for frame in range(min(len(part.dimensions["time"]) for part in parts)):
                if (t := float(parts[0]["time"][frame])) > result.times[-1]:
                    result.add(t, _joined(parts, frame))
                    added += 1
            result.secure()
    shutil.rmtree(folder / PARTS, ignore_errors=True)
    return added


def join_if_idle(folder: Path) -> int | None:
    """None if a run still holds the folder."""
    held = lock(owner_of(folder))
    if held is None:
        return None
    with held:
        return join(folder)


def _joined(parts: list[Any], frame: int) -> Iterator[tuple[str, slice, Floats]]:
    patches = [part["patch"][:] for part in parts]
    rank = np.empty(sum(map(len, patches)), int)
    for number, own in enumerate(patches):
        rank[own] = number
    size = len(parts[0].dimensions["face"]) // len(patches[0])
    # Fields without a time are written once, with the last frame.
    is_last = any(frame + 1 == len(part.dimensions["time"]) for part in parts)
    for name, variable in parts[0].variables.items():
        if "face" in variable.dimensions and (variable.ndim == 2 or is_last):
            for run in pieces(len(rank), size):
                found = []
                for number in np.unique(rank[run]):
                    cells = slice(*size * np.searchsorted(patches[number], [run[0], run[-1] + 1]))
                    found.append(parts[number][name][(frame, cells) if variable.ndim == 2 else cells])
                values = in_global_order(np.concatenate(found), rank[run])
                yield name, slice(run[0] * size, (run[-1] + 1) * size), values


def _allow_open_files(count: int) -> None:
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if 0 <= soft < count:
        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (count, hard))
