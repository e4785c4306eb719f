"""Lays out `result.nc`: UGRID in netCDF's classic format.

That format only ever appends an output time, and counts it in the header afterwards. So a kill leaves every
finished time readable, and a viewer can open the file while the run goes on.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from mgdd.mesh.grid import Grid
from mgdd.mesh.numbering import cell_nodes, count_nodes, node_positions, pieces
from mgdd.mesh.refinement import RefinedMesh
from mgdd.results.quantities import MEANINGS
from mgdd.results.storage import FORMAT_VERSION

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)  # for a case with no start, since QGIS needs a date
_MOST_CLASSIC_CELLS = 350_000_000  # beyond, the corners pass 4 GiB and need the CDF-5 variant


@dataclass(frozen=True)
class Contents:
    fields: list[str]  # over time
    maps: list[str]
    start: datetime | None
    attributes: Mapping[str, Any]


def create_result(path: Path, mesh: RefinedMesh | Grid, contents: Contents) -> Any:
    """An open file with its mesh written, and no time yet."""
    file = create_file(path, mesh.cells, contents, {"Conventions": "CF-1.8 UGRID-1.0"})
    _define_mesh(file, mesh)
    define_fields(file, contents, {"mesh": "mesh", "location": "face", "coordinates": "face_x face_y"})
    if "crs" in file.variables:
        for name in ("node_x", "node_y", "face_x", "face_y", *contents.fields, *contents.maps):
            file[name].grid_mapping = "crs"
    if isinstance(mesh, Grid):
        _write_grid(file, mesh)
    else:
        _write_mesh(file, mesh)
    return file


def create_file(path: Path, cells: int, contents: Contents, attributes: Mapping[str, Any]) -> Any:
    import netCDF4

    variant: Any = "NETCDF3_64BIT_OFFSET" if cells < _MOST_CLASSIC_CELLS else "NETCDF3_64BIT_DATA"
    file = netCDF4.Dataset(path, "w", format=variant)
    file.set_fill_off()
    file.setncatts({"mgdd_format_version": np.int32(FORMAT_VERSION), **attributes, **contents.attributes})
    file.createDimension("time", None)
    file.createDimension("face", cells)
    # Room for the header to grow in: otherwise each definition would move all the data behind it.
    file.room = " " * 32_000
    file.createVariable("mesh", "i4")
    del file.room
    return file


def define_fields(file: Any, contents: Contents, attributes: Mapping[str, str]) -> None:
    start = (contents.start or _EPOCH).astimezone(UTC)
    units = f"seconds since {start.replace(tzinfo=None).isoformat(' ')}"
    for name in contents.maps:
        _define_field(file, name, ("face",), attributes)
    _define(file, "time", "f8", ("time",), standard_name="time", long_name="time", units=units, axis="T")
    for name in contents.fields:
        _define_field(file, name, ("time", "face"), attributes)
    file.set_auto_maskandscale(False)


def _define_field(file: Any, name: str, dimensions: tuple[str, ...], attributes: Mapping[str, str]) -> None:
    meaning = MEANINGS[name]
    # "seconds" would make xarray turn the arrival times into durations; "s" does not.
    _define(file, name, "f8", dimensions, long_name=meaning.long_name, units=meaning.units, **attributes)


def _define(file: Any, name: str, kind: str, dimensions: tuple[str, ...], **attributes: Any) -> None:
    file.createVariable(name, kind, dimensions).setncatts(attributes)


def _define_mesh(file: Any, mesh: RefinedMesh | Grid) -> None:
    if isinstance(mesh, Grid):
        nodes, corners = (mesh.shape[0] + 1) * (mesh.shape[1] + 1), 4
        kind = {"long_name": "the rectangle round each node of a grid", "grid": np.array(mesh.shape, "i4")}
    else:
        nodes, corners, kind = count_nodes(mesh), 3, {"long_name": "triangles of the finest level"}
    file.createDimension("node", nodes)
    file.createDimension("corner", corners)
    file["mesh"].setncatts(
        {
            "cf_role": "mesh_topology",
            **kind,
            "topology_dimension": np.int32(2),
            "node_coordinates": "node_x node_y",
            "face_node_connectivity": "face_nodes",
            "face_dimension": "face",
            "face_coordinates": "face_x face_y",
            "levels": np.int32(mesh.level),
        }
    )
    if mesh.coarse.frame.target:
        _define(file, "crs", "i4", (), **_grid_mapping(mesh.coarse.frame.target))
    for place in ("node", "face"):
        for axis in "xy":
            names = {"standard_name": f"projection_{axis}_coordinate", "long_name": f"{axis} of each {place}"}
            _define(file, f"{place}_{axis}", "f8", (place,), units="m", **names)
    _define(
        file,
        "face_nodes",
        "i4",
        ("face", "corner"),
        cf_role="face_node_connectivity",
        start_index=np.int32(0),
    )
    _define(
        file, "face_area", "f8", ("face",), long_name="cell area", units="m2", mesh="mesh", location="face"
    )


def _grid_mapping(crs: str) -> dict[str, Any]:
    import pyproj

    system = pyproj.CRS.from_user_input(crs)
    code = system.to_epsg(min_confidence=100) if crs.upper().startswith("EPSG:") else None
    return (
        system.to_cf()
        | {"wkt": system.to_wkt("WKT1_GDAL") or system.to_wkt()}
        | ({"epsg": np.int32(code)} if code else {})
    )


def _write_mesh(file: Any, mesh: RefinedMesh) -> None:
    coarse, size = mesh.coarse, mesh.lattice.cells
    for name in {"mesh", "crs"} & set(file.variables):
        file[name].assignValue(0)
    _write_points(file, "node", node_positions(mesh))
    runs = list(pieces(len(coarse.triangles), size))
    _write_points(file, "face", (mesh.at_patch_centres(coarse.nodes, patches) for patches in runs))
    for patches in runs:
        cells = slice(patches[0] * size, (patches[-1] + 1) * size)
        file["face_nodes"][cells] = cell_nodes(mesh, patches).astype(np.int32)
        file["face_area"][cells] = np.repeat(coarse.areas[patches] / size, size)


def _write_grid(file: Any, grid: Grid) -> None:
    (n, m), (x, y) = grid.shape, grid.walls
    file["mesh"].assignValue(0)
    corners = (
        np.column_stack([np.tile(x, len(rows)), np.repeat(y[rows], n + 1)]) for rows in pieces(m + 1, n)
    )
    _write_points(file, "node", corners)
    _write_points(file, "face", map(grid.points, pieces(m, n)))
    for rows in pieces(m, n):
        cells, first = slice(rows[0] * n, (rows[-1] + 1) * n), rows[:, None] * (n + 1) + np.arange(n)
        file["face_nodes"][cells] = (first.reshape(-1, 1) + np.array([0, 1, n + 2, n + 1])).astype(np.int32)
        file["face_area"][cells] = grid.areas(rows)


def stored_grid(file: Any) -> Grid | None:
    """The grid of an open result, if it is not of triangles."""
    if "grid" not in file["mesh"].ncattrs():
        return None
    (n, m), x, y = file["mesh"].grid.tolist(), file["node_x"], file["node_y"]
    return Grid((float(x[0]), float(y[0]), float(x[-1]), float(y[-1])), (n, m))


def _write_points(file: Any, place: str, runs: Iterable[np.ndarray]) -> None:
    done = 0
    for points in runs:
        for axis, values in zip("xy", points.T, strict=True):
            file[f"{place}_{axis}"][done : done + len(points)] = np.ascontiguousarray(values)
        done += len(points)
