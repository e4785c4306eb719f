"""The file of `mgdd mesh build`. docs/mesh-file.md describes it."""

import json
import os
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from mgdd import __version__
from mgdd.errors import InputError, RunError
from mgdd.mesh.frame import Frame
from mgdd.mesh.lattice import lattice_of
from mgdd.mesh.mesh import Mesh, pair_keys
from mgdd.mesh.partition import PartedMesh
from mgdd.mesh.refinement import MOST_LEVELS, RefinedMesh

FORMAT = "mgdd mesh"
FORMAT_VERSION = 1  # raise it with any change that an earlier reader would misread, and keep reading the old
_BEST_COMPRESSION = 1100  # deflate's limit


def write_mesh(path: Path, parted: PartedMesh) -> None:
    """An earlier file stays whole until the new one is."""
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        with draft.open("w+b") as handle:
            with h5py.File(handle, "w") as file:
                _write(file, parted)
            handle.flush()
            os.fsync(handle.fileno())
        draft.replace(path)
    except OSError as error:
        raise RunError(f"{path}: cannot be written ({error.strerror or error}). Check the disk.") from None
    finally:
        draft.unlink(missing_ok=True)


def _write(file: Any, parted: PartedMesh) -> None:
    mesh, coarse = parted.mesh, parted.mesh.coarse
    file.attrs.update(
        format=FORMAT,
        format_version=FORMAT_VERSION,
        mgdd_version=__version__,
        identity=mesh.identity,
        levels=mesh.level,
        cells=mesh.cells_by_level,
        parts=int(parted.part.max()) + 1,
        source_crs=coarse.frame.source or "",
        crs=coarse.frame.target or "",
        shore_moved=int(parted.shore_moved),
        built_from=json.dumps(parted.built_from, ensure_ascii=False),
    )
    tables = {"coarse/nodes": coarse.nodes, "coarse/triangles": coarse.triangles, "partition": parted.part}
    if coarse.bed is not None:
        tables["coarse/bed"] = coarse.bed
    # Groups are numbered, since a name may hold a slash.
    tables |= {f"boundaries/{number}": pairs for number, pairs in enumerate(coarse.boundaries.values())}
    for level in range(1, mesh.level + 1):
        lattice = lattice_of(level)
        tables |= {f"levels/{level}/points": lattice.points, f"levels/{level}/corners": lattice.corners}
        if level < mesh.level:
            tables[f"levels/{level}/children"] = lattice.children
    for name, table in tables.items():
        kind = "<f8" if table.dtype.kind == "f" else "<i4"
        file.create_dataset(name, data=table, dtype=kind, shuffle=True, compression=1, fletcher32=True)
    for number, name in enumerate(coarse.boundaries):
        file[f"boundaries/{number}"].attrs["name"] = name


def read_mesh(path: Path) -> PartedMesh:
    """The coarse mesh and the partition. The lattice tables are for other programs: mgdd works them out."""
    try:
        with h5py.File(path, "r", locking=False) as file:
            if file.attrs.get("format") != FORMAT:
                raise InputError(f"{path}: this HDF5 file is not from `mgdd mesh build`. Give one that is.")
            if (version := int(file.attrs["format_version"])) > FORMAT_VERSION:
                raise InputError(
                    f"{path}: it has format version {version}, and this mgdd reads up to {FORMAT_VERSION}. "
                    "Update mgdd, or build the mesh again with this one."
                )
            return _read(file, path.stat().st_size)
    except (OSError, KeyError, ValueError, TypeError, RuntimeError, IndexError, AttributeError) as error:
        raise InputError(
            f"{path}: the file is cut off or corrupt ({error}). Copy or build it again."
        ) from None


def _read(file: Any, size: int) -> PartedMesh:
    def table(name: str, *shape: int) -> np.ndarray:
        found = file[name]
        if found.nbytes > _BEST_COMPRESSION * size or found.shape[-len(shape) :] != shape:
            raise ValueError(f"{name} cannot have the shape {found.shape}")
        return np.asarray(found[()], float if found.dtype.kind == "f" else np.int64)

    about = file.attrs
    nodes, triangles = table("coarse/nodes", 2), table("coarse/triangles", 3)
    names = [f"boundaries/{number}" for number in range(len(file["boundaries"]))]
    coarse = Mesh(
        nodes,
        triangles,
        {str(file[name].attrs["name"]): table(name, 2) for name in names},
        Frame(about["source_crs"] or None, about["crs"] or None),
        table("coarse/bed", len(nodes)) if "bed" in file["coarse"] else None,
    )
    mesh, part = RefinedMesh(coarse, int(about["levels"])), table("partition", len(triangles))
    if not 1 <= mesh.level <= MOST_LEVELS or mesh.identity != about["identity"]:
        raise ValueError("the mesh is not the one that its identity stands for")
    if not np.array_equal(used := np.unique(part), np.arange(len(used))) or len(used) != about["parts"]:
        raise ValueError("the partition leaves out a part")
    shore = pair_keys(coarse.edges.outer_nodes)
    if not np.array_equal(np.unique(pair_keys(np.concatenate(list(coarse.boundaries.values())))), shore):
        raise ValueError("the named edges are not the boundary")
    built_from = dict(json.loads(about["built_from"]))
    return PartedMesh(mesh, part.astype(np.int32), bool(about["shore_moved"]), built_from)
