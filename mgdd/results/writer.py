"""Writes the fields of all ranks: to `result.nc` through the root in pieces, or each to its own file."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from mgdd.arrays import Floats
from mgdd.mesh.numbering import pieces
from mgdd.mesh.subdomain import Subdomain
from mgdd.results.frames import FrameFile, Pieces, write_frame
from mgdd.results.parts import create_part, in_global_order
from mgdd.results.storage import close_quietly, replacing, writing
from mgdd.results.ugrid import Contents, create_result


def gathered(sub: Subdomain, fields: Mapping[str, Floats]) -> Iterator[tuple[str, slice, Floats]]:
    """Runs of cells in global order. The values are on the root; all ranks must exhaust the iterator."""
    size, world = sub.mesh.lattice.cells, sub.world
    for name, own in fields.items():
        for patches in pieces(len(sub.part), size):
            first, end = np.searchsorted(sub.patches, [patches[0], patches[-1] + 1])
            counts = np.bincount(sub.part[patches], minlength=world.size) * size
            values = world.gather_array(own[first * size : end * size], counts.tolist())
            if world.is_root and world.size > 1:
                values = in_global_order(values, sub.part[patches])
            yield name, slice(patches[0] * size, (patches[-1] + 1) * size), values


def send(gathering: Pieces) -> None:
    """What the ranks but the root do with `gathered`."""
    for _ in gathering:
        pass


class ResultWriter:
    """Every method is collective."""

    def __init__(self, sub: Subdomain, path: Path, contents: Contents, per_rank: bool) -> None:
        self._sub, self._path, self._contents, self._per_rank = sub, path, contents, per_rank
        self._frames: FrameFile | None = None

    def begin(self, fields: Mapping[str, Floats]) -> None:
        """The file appears only with its mesh and its first frame."""
        if not self._sub.world.is_root:
            send(gathered(self._sub, fields))
            return
        with replacing(self._path, durable=False) as draft:
            file = create_result(draft, self._sub.mesh, self._contents)
            try:
                write_frame(file, 0.0, gathered(self._sub, fields))
            finally:
                close_quietly(file)

    def reopen(self, until: float) -> None:
        """Get ready for more frames after time `until`."""
        world = self._sub.world
        if world.is_root:
            self._frames = FrameFile(self._path, until)
            if self._frames.file.mgdd_case != self._contents.attributes["mgdd_case"]:
                with writing(self._path):
                    self._frames.file.setncatts(self._contents.attributes)
                    self._frames.file.sync()
        if self._per_rank:
            self.close()
            world.rest()
            self._frames = FrameFile(create_part(self._path.parent, self._sub, self._contents))

    def add(self, t: float, fields: Mapping[str, Floats]) -> None:
        own = ((name, slice(None), values) for name, values in fields.items())
        frame = own if self._per_rank else gathered(self._sub, fields)
        if self._frames:
            self._frames.add(t, frame)
        else:
            send(frame)
        self._sub.world.rest()

    def secure(self) -> None:
        """What a checkpoint counts on must be on the disk before it is."""
        if self._frames:
            self._frames.secure()

    def close(self) -> None:
        if self._frames:
            self._frames.close()
