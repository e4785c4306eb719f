"""Writes the fields of all ranks to `result.nc`, through the root and a piece at a time."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from mgdd.arrays import Floats
from mgdd.mesh.numbering import pieces
from mgdd.mesh.subdomain import Subdomain
from mgdd.results.ugrid import Contents, create_result


def gathered(sub: Subdomain, own: Floats) -> Iterator[tuple[slice, Floats]]:
    """Runs of cells in global order. The values are on the root; all ranks must exhaust the iterator."""
    size, world = sub.mesh.lattice.cells, sub.world
    for patches in pieces(len(sub.part), size):
        first, end = np.searchsorted(sub.patches, [patches[0], patches[-1] + 1])
        counts = np.bincount(sub.part[patches], minlength=world.size) * size
        values = world.gather_array(own[first * size : end * size], counts.tolist())
        if world.is_root and world.size > 1:
            values = values.reshape(-1, size)[
                np.argsort(np.argsort(sub.part[patches], kind="stable"))
            ].ravel()
        yield slice(patches[0] * size, (patches[-1] + 1) * size), values


class ResultWriter:
    def __init__(self, sub: Subdomain, path: Path, contents: Contents) -> None:
        self._sub = sub
        self._file = create_result(path, sub.mesh, contents) if sub.world.is_root else None

    def add(self, t: float, fields: Mapping[str, Floats], maps: Mapping[str, Floats]) -> None:
        file = self._file
        frame = 0 if file is None else len(file.dimensions["time"])
        for name, own in {**maps, **fields}.items():
            for cells, values in gathered(self._sub, own):
                if file is not None:
                    file[name][(frame, cells) if name in fields else cells] = np.ascontiguousarray(values)
        if file is not None:
            file["time"][frame] = t
            file.sync()

    def close(self) -> None:
        if self._file is not None:
            self._file.close()
