"""`checkpoint.nc`: a run's state with its cells in global order, for any number of ranks to take up."""

import json
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from mgdd.arrays import Floats
from mgdd.errors import InputError
from mgdd.mesh.numbering import pieces
from mgdd.mesh.subdomain import Subdomain
from mgdd.results.storage import close_quietly, open_netcdf, replacing
from mgdd.results.ugrid import Contents, create_file
from mgdd.results.writer import gathered, send


@dataclass(frozen=True)
class Header:
    case: str  # as run, in YAML
    mesh: str  # its identity
    numbers: dict[str, Any]


def write_checkpoint(path: Path, sub: Subdomain, header: Header, cells: Mapping[str, Floats]) -> None:
    """Collective."""
    if not sub.world.is_root:
        send(gathered(sub, cells))
        return
    attributes = {
        "mgdd_case": header.case,
        "mgdd_mesh": header.mesh,
        "mgdd_numbers": json.dumps(header.numbers),
    }
    with replacing(path) as draft:
        file = create_file(draft, sub.mesh.cells, Contents([], [], None, attributes), {})
        try:
            for name in cells:
                file.createVariable(name, "f8", ("face",))
            sums = dict.fromkeys(cells, 0)
            for name, run, values in gathered(sub, cells):
                file[name][run] = values = np.ascontiguousarray(values, "<f8")
                sums[name] = zlib.crc32(values.data, sums[name])
            file.mgdd_checksums = json.dumps(sums)
            file.sync()
        finally:
            close_quietly(file)


def read_header(path: Path) -> Header:
    """Also checks the data, since netCDF reads zeros where a file has been cut off."""
    with open_netcdf(path) as file:
        try:
            for name, stored in json.loads(file.mgdd_checksums).items():
                found = 0
                for run in pieces(len(file.dimensions["face"]), 1):
                    found = zlib.crc32(file[name][run[0] : run[-1] + 1].astype("<f8").data, found)
                if found != stored:
                    raise ValueError(name)
            return Header(file.mgdd_case, file.mgdd_mesh, json.loads(file.mgdd_numbers))
        except (AttributeError, IndexError, KeyError, RuntimeError, ValueError):
            raise InputError(
                f"{path}: it is damaged or cut off. Restore it, or run without --resume."
            ) from None


def read_cells(path: Path, sub: Subdomain) -> dict[str, Floats]:
    """This rank's own."""
    size = sub.mesh.lattice.cells
    runs = [
        (run, mine) for run in pieces(len(sub.part), size) if (mine := sub.part[run] == sub.world.rank).any()
    ]
    with open_netcdf(path) as file:

        def own(variable: Any) -> Floats:
            found = [
                variable[run[0] * size : (run[-1] + 1) * size].reshape(-1, size)[mine] for run, mine in runs
            ]
            return np.concatenate(found).ravel()

        return {name: own(file[name]) for name in json.loads(file.mgdd_checksums)}
