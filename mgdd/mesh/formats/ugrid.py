"""UGRID netCDF, as D-Flow FM, ADCIRC, SCHISM, xugrid and mgdd itself write it. It names no boundaries."""

import math
import re
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.errors import InputError, InputWarning
from mgdd.mesh.formats.listing import Listing, NodeNumbers, sidecar_crs
from mgdd.mesh.formats.netcdf_header import check_classic_header
from mgdd.mesh.projection import LON_LAT

BEST_COMPRESSION = 1100  # deflate's limit: a variable that claims more of its file is not all there

_BEFORE_UGRID = ("NetElemNode", "NetNode_x", "NetNode_y")  # in D-Flow FM's older net files
_UP = re.compile(r"(.*_)?(bed|bed_?level|bed_elevation|elevation|node_z|face_z|flowelem_bl)|netnode_z")
_UP_STANDARD = re.compile(r"(surface_|bedrock_)?altitude|sea_floor_(elevation|altitude).*")
_DOWN = re.compile(r"(mesh\w*_)?depth|sea_floor_depth.*|depth.below.geoid")
_METRES = {"km": 1000.0, "cm": 0.01, "ft": 0.3048, "feet": 0.3048, "foot": 0.3048}


def read_ugrid(path: Path, crs: str | None) -> Listing:
    check_classic_header(path)
    try:
        with netCDF4.Dataset(path.absolute()) as file:
            return _listing(file, path)
    except (OSError, RuntimeError, ValueError, TypeError, AttributeError, IndexError) as error:
        raise InputError(
            f"{path}: cannot be read as netCDF ({getattr(error, 'strerror', None) or error}). "
            "It is cut off, corrupt or of another kind; copy or export it again."
        ) from None


def _listing(file: Any, path: Path) -> Listing:
    faces, x, y, face_dimension = _topology(file, path)
    points = np.column_stack([_values(x, path), _values(y, path)])
    corners = _values(faces, path)
    if face_dimension == faces.dimensions[1] or (
        not face_dimension and 2 < len(corners) < 5 < corners.shape[1]
    ):
        corners, face_dimension = corners.T, faces.dimensions[1]
    # Some writers count from 1 without saying so.
    start = int(getattr(faces, "start_index", np.nanmax(corners, initial=0) == len(points)))
    present = (corners >= start) & (corners < 2**53)
    numbers = NodeNumbers(path, np.arange(start, start + len(points)))
    cells = np.where(present, numbers.rows(np.where(present, corners, start).astype(np.int64), path), -1)
    bed = _bed(file, path, x.dimensions[0])
    if bed is None and (bed := _bed(file, path, face_dimension or faces.dimensions[0])) is not None:
        bed = _at_nodes(bed, cells, len(points))
        message = f"{path}: the bed is given by cell, and is averaged to the nodes, which smooths it"
        warnings.warn(message, InputWarning, stacklevel=3)
    crs = _crs(file, x) or sidecar_crs(path)
    scale = 1.0 if crs else _METRES.get(_text(x, "units"), 1.0)
    return Listing(path, scale * points, cells, bed=bed, crs=crs)


def _text(variable: Any, key: str) -> str:
    return str(getattr(variable, key, "")).strip()


def _values(variable: Any, path: Path) -> Floats:
    """NaN where they are missing."""
    if math.prod(variable.shape) * np.dtype(variable.dtype).itemsize > BEST_COMPRESSION * path.stat().st_size:
        raise InputError(
            f"{path}: {variable.name} claims more values than the file can hold. Export it again."
        )
    with np.errstate(invalid="ignore"):
        return np.ma.filled(np.ma.asarray(variable[:]).astype(float), np.nan)


def _topology(file: Any, path: Path) -> tuple[Any, Any, Any, str]:
    """The variables of the faces' nodes, x and y, and the name of the faces' dimension if it is declared."""
    meshes = [v for v in file.variables.values() if _text(v, "face_node_connectivity")]
    if not meshes and set(_BEFORE_UGRID) <= set(file.variables):
        return file[_BEFORE_UGRID[0]], file[_BEFORE_UGRID[1]], file[_BEFORE_UGRID[2]], ""
    if not meshes:
        raise InputError(
            f"{path}: there is no 2D mesh in it, since no variable has a face_node_connectivity. "
            "Export it as UGRID, with its cells."
        )
    mesh = meshes[0]
    if len(meshes) > 1:
        warnings.warn(f"{path}: of {len(meshes)} meshes, {mesh.name} is read", InputWarning, stacklevel=4)
    names = [_text(mesh, "face_node_connectivity"), *_text(mesh, "node_coordinates").split()[:2]]
    if [getattr(file.variables.get(name), "ndim", 0) for name in names] != [2, 1, 1]:
        raise InputError(
            f"{path}: {mesh.name} points to {', '.join(names)}, which are not a table of faces and two lists "
            "of coordinates in the file. Export it again with its mesh."
        )
    faces, x, y = (file.variables[name] for name in names)
    if _text(x, "standard_name") in ("latitude", "projection_y_coordinate") or "north" in _text(x, "units"):
        x, y = y, x
    return faces, x, y, _text(mesh, "face_dimension")


def _bed(file: Any, path: Path, dimension: str) -> Floats | None:
    """The first variable over the dimension that is a bed by its name, and has values."""
    for name, variable in file.variables.items():
        if variable.dimensions != (dimension,):
            continue
        name, standard = name.lower(), _text(variable, "standard_name")
        stated = {"up": 1, "down": -1}.get(_text(variable, "positive").lower())
        if _DOWN.fullmatch(standard) or _UP_STANDARD.fullmatch(standard):
            sign = -1 if _DOWN.fullmatch(standard) else 1
        elif _DOWN.fullmatch(name) or _UP.fullmatch(name):
            sign = -1 if _DOWN.fullmatch(name) else 1
        elif "bathymetry" in name and stated:
            sign = stated
        else:
            if "bathymetry" in name:
                message = f"{path}: {variable.name} does not say which way is positive, so it is not the bed"
                warnings.warn(message, InputWarning, stacklevel=4)
            continue
        values = _values(variable, path)
        if name.endswith("_z"):
            values[values == -999] = np.nan  # D-Flow FM's mark, which it does not always declare
        if np.isfinite(values).any():
            return (stated or sign) * _METRES.get(_text(variable, "units"), 1.0) * values
    return None


def _at_nodes(values: Floats, cells: Indices, count: int) -> Floats:
    cell, corner = np.nonzero((cells >= 0) & np.isfinite(values)[:, None])
    node = cells[cell, corner]
    with np.errstate(invalid="ignore"):
        return np.bincount(node, values[cell], count) / np.bincount(node, minlength=count)


def _crs(file: Any, x: Any) -> str | None:
    """Models that run in metres too label x as longitude always, so the numbers must bear that out."""
    keys = ("crs_wkt", "wkt", "spatial_ref", "epsg", "EPSG_code", "grid_mapping_name")
    mappings = [v for v in file.variables.values() if any(_text(v, key) for key in keys)]
    in_degrees = _text(x, "units").startswith("degree") or _text(x, "standard_name") == "longitude"
    in_degrees = in_degrees and abs(x[:]).max() <= 360
    for mapping in sorted(mappings, key=lambda variable: variable.name != _text(x, "grid_mapping")):
        system = _declared(mapping)
        if system is not None and system.is_geographic == in_degrees:
            return str(system.srs)
        if system is not None and mapping.name == _text(x, "grid_mapping") and not _text(x, "units"):
            return str(system.srs)
    return LON_LAT if in_degrees else None


def _declared(mapping: Any) -> Any:
    import pyproj

    code = re.sub(r"(?i)^epsg:", "", _text(mapping, "epsg") or _text(mapping, "EPSG_code"))
    for text in (f"EPSG:{code}", *(_text(mapping, key) for key in ("crs_wkt", "wkt", "spatial_ref"))):
        with suppress(pyproj.exceptions.CRSError):
            return pyproj.CRS.from_user_input(text)
    with suppress(pyproj.exceptions.CRSError, KeyError):
        return pyproj.CRS.from_cf({key: mapping.getncattr(key) for key in mapping.ncattrs()})
    return None
