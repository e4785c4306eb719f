"""Exports a run for ParaView, as VTKHDF: one file, with the mesh once and the fields at each time."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from mgdd.mesh.numbering import pieces
from mgdd.results.reader import StoredRun
from mgdd.results.storage import replacing
from mgdd.results.view import VELOCITY, values_of, varies

_CELL_TYPES = {3: 5, 4: 9}  # VTK's numbers for a triangle and a quadrilateral, by their corners


def save_vtkhdf(path: Path, run: StoredRun, names: Sequence[str], frames: Sequence[int]) -> None:
    """Where both components of the velocity are named, they become the one vector `velocity`."""
    if set(VELOCITY) <= set(names):
        names = [*(name for name in names if name not in VELOCITY), "velocity"]
    cells, count = run.mesh.cells, len(frames)
    with replacing(path, durable=False) as draft, h5py.File(draft, "w") as file:
        root = file.create_group("VTKHDF")
        root.attrs["Version"] = (2, 0)
        root.attrs["Type"] = np.bytes_("UnstructuredGrid")  # the reader takes only a string of fixed length
        _write_mesh(root, run)
        steps = root.create_group("Steps")
        steps.attrs["NSteps"] = count
        steps["Values"] = run.times[list(frames)]
        steps["NumberOfParts"] = np.ones(count, np.int64)
        for offsets in ("PartOffsets", "PointOffsets", "CellOffsets", "ConnectivityIdOffsets"):
            steps[offsets] = np.zeros(count, np.int64)
        for name in names:
            vector = name == "velocity"
            stored = frames if vector or varies(run, name) else frames[:1]
            steps[f"CellDataOffsets/{name}"] = np.arange(count) % len(stored) * cells
            data = root.create_dataset(f"CellData/{name}", (len(stored) * cells, *[3] * vector), "f8")
            for number, frame in enumerate(stored):
                data[number * cells : (number + 1) * cells] = (
                    np.column_stack([*(run.field(part, frame) for part in VELOCITY), np.zeros(cells)])
                    if vector
                    else values_of(run, name, frame)
                )


def _write_mesh(root: Any, run: StoredRun) -> None:
    x, y, faces = (run.file[name] for name in ("node_x", "node_y", "face_nodes"))
    cells, corners = faces.shape
    root["NumberOfPoints"], root["NumberOfCells"] = [len(x)], [cells]
    root["NumberOfConnectivityIds"] = [cells * corners]
    root["Points"] = np.column_stack([x[:], y[:], np.zeros(len(x))])
    root["Types"] = np.full(cells, _CELL_TYPES[corners], np.uint8)
    root["Offsets"] = np.arange(cells + 1, dtype=np.int64) * corners
    connectivity = root.create_dataset("Connectivity", (cells * corners,), "i8")
    for rows in pieces(cells, 1):
        first, end = rows[0], rows[-1] + 1
        connectivity[first * corners : end * corners] = faces[first:end].ravel()
