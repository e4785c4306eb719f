"""Appends output times to a classic netCDF file, such that only finished ones ever count."""

import contextlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from mgdd.arrays import Floats
from mgdd.results.storage import close_quietly, flush_to_disk, keep_frames, open_netcdf, writing

Pieces = Iterable[tuple[str, slice, Floats]]  # a variable, a run of its cells, and their values


def write_frame(file: Any, t: float, pieces: Pieces) -> None:
    frame = len(file.dimensions["time"])
    for name, cells, values in pieces:
        variable = file[name]
        variable[(frame, cells) if variable.ndim == 2 else cells] = np.ascontiguousarray(values)
    file["time"][frame] = t
    file.sync()


class FrameFile:
    def __init__(self, path: Path, until: float = np.inf) -> None:
        """Open a file for more frames, dropping those after `until`."""
        self.path = path
        with open_netcdf(path) as file:
            self.times: list[float] = [t for t in file["time"][:].tolist() if t <= until]
        with writing(path):
            keep_frames(path, len(self.times))
        self.file = open_netcdf(path, "a")

    def add(self, t: float, pieces: Pieces) -> None:
        with writing(self.path):
            write_frame(self.file, t, pieces)
        self.times.append(t)

    def secure(self) -> None:
        with writing(self.path):
            flush_to_disk(self.path)

    def close(self) -> None:
        """Closing counts a frame that an error cut short, so the count is then put back."""
        if self.file.isopen():
            close_quietly(self.file)
            with contextlib.suppress(OSError):
                keep_frames(self.path, len(self.times))
