"""Reads a run's folder back, whether the run finished, is under way, or was killed."""

import json
import warnings
from datetime import UTC, datetime, timedelta
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
import yaml

from mgdd.arrays import Floats
from mgdd.errors import InputError, InputWarning, MgddError
from mgdd.mesh.frame import Frame
from mgdd.mesh.grid import Grid
from mgdd.mesh.lattice import lattice_of
from mgdd.mesh.mesh import Mesh
from mgdd.mesh.refinement import RefinedMesh
from mgdd.results import folder as files
from mgdd.results.parts import join_if_idle
from mgdd.results.quantities import MEANINGS
from mgdd.results.storage import check_version, open_netcdf
from mgdd.results.table import as_given, rows_of
from mgdd.results.ugrid import stored_grid


class StoredRun:
    def __init__(self, folder: Path) -> None:
        self.folder = folder.parent if folder.name == files.RESULT else folder
        if not (self.folder / files.RESULT).is_file():
            raise InputError(
                f"{folder}: it holds no {files.RESULT}. Name the folder that `mgdd solve` wrote to."
            )
        if (self.folder / files.PARTS).is_dir():
            self._join()
        self.file = open_netcdf(self.folder / files.RESULT)
        self.times: Floats = self.file["time"][:]
        if not self._is_whole():
            self.file.close()
            raise InputError(
                f"{self.folder / files.RESULT}: it is damaged or cut off. Copy it again, or rerun."
            )

    def _join(self) -> None:
        """A folder whose parts cannot be joined, such as a read-only one, is shown as it is."""
        try:
            if join_if_idle(self.folder) is not None:
                return
            cause = "The run is still going, and will join them at its end."
        except MgddError as error:
            cause = str(error)
        message = f"{self.folder}: the later times in the ranks' own files are left out. {cause}"
        warnings.warn(message, InputWarning, stacklevel=3)

    def _is_whole(self) -> bool:
        """netCDF reads zeros where a file has been cut off."""
        held = sum(variable.size * variable.dtype.itemsize for variable in self.file.variables.values())
        return bool(
            held < (self.folder / files.RESULT).stat().st_size
            and len(self.times)
            and (np.diff(self.times) > 0).all()
            and self.file["face_area"][-1] > 0
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        if self.file.isopen():
            self.file.close()

    @property
    def names(self) -> list[str]:
        """Of the fields, with a time or without."""
        return [name for name in self.file.variables if name in MEANINGS]

    def field(self, name: str, frame: int = -1) -> Floats:
        variable = self.file[name]
        return variable[frame] if variable.ndim == 2 else variable[:]

    @cached_property
    def mesh(self) -> RefinedMesh | Grid:
        """From the corners of the patches, whose nodes come first. It has no boundary names."""
        if grid := stored_grid(self.file):
            return grid
        level = int(self.file["mesh"].levels)
        lattice, corners = lattice_of(level), self.file["face_nodes"]
        cells = (0, int(lattice.border[0, 0]), lattice.cells - 1)
        triangles = (
            np.column_stack([corners[cell :: lattice.cells, k] for k, cell in enumerate(cells)])
            if level > 1
            else corners[:]
        )
        nodes = np.column_stack([self.file[f"node_{axis}"][: triangles.max() + 1] for axis in "xy"])
        crs = self.file["crs"].crs_wkt if "crs" in self.file.variables else None
        return RefinedMesh(Mesh(nodes, triangles.astype(np.int64), {}, Frame(crs, crs)), level)

    @cached_property
    def case(self) -> dict[str, Any]:
        """The case as run, with every value as text."""
        return yaml.load(self.file.mgdd_case, yaml.BaseLoader)

    @cached_property
    def start(self) -> datetime | None:
        if "start" not in self.case.get("time", {}):
            return None
        return datetime.fromisoformat(self.file["time"].units.removeprefix("seconds since ")).replace(
            tzinfo=UTC
        )

    def date(self, frame: int) -> datetime | None:
        return self.start and self.start + timedelta(seconds=float(self.times[frame]))

    @property
    def gauge_points(self) -> dict[str, Floats]:
        """In the run's metres."""
        return {name: np.array(point) for name, point in json.loads(self.file.mgdd_gauges).items()}

    @property
    def summary(self) -> dict[str, Any] | None:
        """None until the run has finished."""
        path = self.folder / files.SUMMARY
        try:
            summary = json.loads(path.read_text(encoding="utf-8"))
        except FileNotFoundError:
            return None
        except ValueError:
            raise InputError(f"{path}: it is damaged. Copy it again, or remove it.") from None
        check_version(path, summary.get("format_version") if isinstance(summary, dict) else None)
        # A finished run that was resumed to go further keeps its old summary until it ends again.
        return summary if summary["time"] >= self.times[-1] * (1 - 1e-12) else None

    def table(self, name: str) -> dict[str, Floats]:
        """The columns of `gauges.csv` or `budget.csv`, `time` first. Empty cells are NaN."""
        path = self.folder / name
        try:
            header, *rows = (list(rows_of(path)) if path.exists() else []) or [["time"]]
            values = np.array([[float(cell or "nan") for cell in row] for row in rows])
            values = values.reshape(len(rows), len(header))
        except ValueError:
            header = []
        if header[:1] != ["time"]:
            raise InputError(f"{path}: it is no longer the table that mgdd wrote. Restore it, or remove it.")
        return dict(zip(map(as_given, header), values.T, strict=True))
