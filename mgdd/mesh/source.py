"""From what a case names, a file or a rectangle, to the coarse mesh."""

import math
import warnings
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from mgdd.errors import InputError, InputWarning
from mgdd.mesh.formats.catalogue import BUILT, read_file
from mgdd.mesh.frame import Frame
from mgdd.mesh.generate.rectangle import Rectangle, rectangle_in_rows
from mgdd.mesh.generate.shore import Shore, rectangle_shore
from mgdd.mesh.mesh import Mesh
from mgdd.mesh.partition import PartedMesh, partition
from mgdd.mesh.projection import choose_frame, is_same_crs
from mgdd.mesh.refinement import RefinedMesh, largest_angle_first
from mgdd.mesh.sizing import Sizing, cells_of_size

if TYPE_CHECKING:
    from mgdd.mesh.outline import Outline

DEFAULT_CELLS = 2000
DEFAULT_LEVELS = 4  # for an outline or a rectangle
MOST_CELLS = 10_000_000  # of a coarse mesh that is generated; every rank holds it whole


def load_mesh(
    *,
    file: Path | None = None,
    rectangle: Rectangle | None = None,
    cells: int | None = None,
    crs: str | None = None,
    size: Sizing | None = None,
    remesh: bool = False,
) -> Mesh:
    """The coarse mesh of a file or of a rectangle (x0, y0, x1, y1), whose coordinates are in `crs`."""
    return _coarse_mesh(file, rectangle, cells, crs, size, remesh)[0]


def load_parted_mesh(
    *,
    file: Path | None = None,
    rectangle: Rectangle | None = None,
    cells: int | None = None,
    crs: str | None = None,
    size: Sizing | None = None,
    remesh: bool = False,
    levels: int | None = None,
    parts: int | None = None,
    outline_levels: int = DEFAULT_LEVELS,
) -> PartedMesh:
    """The same, refined and shared out. A built file has its own defaults for `levels` and `parts`."""
    coarse, origin = _coarse_mesh(file, rectangle, cells, crs, size, remesh)
    if isinstance(origin, PartedMesh) and not remesh:
        serves = parts in (None, origin.part.max() + 1)
        part = origin.part if serves else partition(coarse, parts or 1)
        return replace(origin, mesh=RefinedMesh(coarse, levels or origin.mesh.level), part=part)
    coarse, is_outline = largest_angle_first(coarse), origin is None
    own_levels = origin.mesh.level if isinstance(origin, PartedMesh) else outline_levels if is_outline else 1
    mesh = RefinedMesh(coarse, levels or own_levels)
    return PartedMesh(mesh, partition(coarse, parts or 1), file is not None and (is_outline or remesh))


def _coarse_mesh(
    file: Path | None,
    rectangle: Rectangle | None,
    cells: int | None,
    crs: str | None,
    size: Sizing | None,
    remesh: bool,
) -> tuple[Mesh, Mesh | PartedMesh | None]:
    """The mesh, and the ready or built one that the file holds, if it holds one."""
    if cells is not None and not 1 <= cells <= MOST_CELLS:
        raise InputError(f"mesh.cells is {cells:,}; ask for 1 to {MOST_CELLS:,}, and for more by mesh.levels")
    if rectangle is not None and file is None:
        return _mesh_rectangle(rectangle, cells, crs, size), None
    if file is None or rectangle is not None:
        raise InputError("a mesh comes from either mesh.file or mesh.rectangle; give exactly one of them")
    built = _read_built(file, crs) if file.suffix.lower() in BUILT and file.is_file() else None
    content = built.mesh.coarse if built else read_file(file, crs)
    try:
        if not isinstance(content, Mesh):
            return mesh_outline(content, cells, size), None
        if remesh:
            return _remeshed(content, cells, size), built or content
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    if size is not None or cells not in (None, built and built.built_from.get("cells")):
        message = f"{file} is a mesh already, so the cells and sizes asked for apply only with mesh.remesh"
        warnings.warn(message, InputWarning, stacklevel=3)
    return content, built or content


def _read_built(file: Path, crs: str | None) -> PartedMesh:
    from mgdd.mesh.stored import read_mesh

    built = read_mesh(file)
    if crs is not None and not is_same_crs(crs, own := built.mesh.coarse.frame.source):
        raise InputError(
            f"{file}: it was built from coordinates in {own or 'plain metres'}, not {crs}. "
            "Take mesh.crs out, or build it again with --crs."
        )
    return built


def mesh_outline(outline: "Outline", cells: int | None, size: Sizing | None = None) -> Mesh:
    from mgdd.mesh.generate.naming import named_shore

    return _mesh_shore(named_shore(outline), outline.frame, cells, size)


def _remeshed(earlier: Mesh, cells: int | None, size: Sizing | None) -> Mesh:
    """An acute mesh with the outline, names and bed of another, and by default its count and sizes."""
    from mgdd.mesh.enclosure import outline_of
    from mgdd.mesh.generate.naming import named_shore
    from mgdd.mesh.interpolation import interpolate

    shore = named_shore(outline_of(earlier))
    mesh = _mesh_shore(shore, earlier.frame, cells, size or Sizing(), earlier)
    return mesh if earlier.bed is None else replace(mesh, bed=interpolate(earlier, earlier.bed, mesh.nodes))


def _mesh_shore(
    shore: Shore, frame: Frame, cells: int | None, size: Sizing | None, earlier: Mesh | None = None
) -> Mesh:
    from mgdd.mesh.generate.acute import acute_mesh

    edges = size.over(shore, frame, earlier) if size else None
    if cells is None and size and size.length and edges:
        if not (wanted := cells_of_size(shore, edges)) <= MOST_CELLS:
            raise InputError(
                f"mesh.size asks for {wanted:.2g} cells, and the most is {MOST_CELLS:,}. It is in "
                "metres: raise it, or give mesh.cells to scale it."
            )
        cells = max(round(wanted), 1)
    return acute_mesh(shore, cells or (len(earlier.triangles) if earlier else DEFAULT_CELLS), frame, edges)


def _mesh_rectangle(rectangle: Rectangle, cells: int | None, crs: str | None, size: Sizing | None) -> Mesh:
    x0, y0, x1, y1 = rectangle
    if not (0 < x1 - x0 < math.inf and 0 < y1 - y0 < math.inf):
        raise InputError(
            f"mesh.rectangle {list(rectangle)} has no area; write [x0, y0, x1, y1] with x0 < x1 and y0 < y1"
        )
    shore = rectangle_shore(*rectangle)
    frame = choose_frame(shore.points, crs)
    if frame.source == frame.target:
        in_rows = rectangle_in_rows(rectangle, cells or DEFAULT_CELLS, frame) if size is None else None
        return in_rows or _mesh_shore(shore, frame, cells, size)
    from mgdd.mesh.outline import make_outline

    sides = np.stack([shore.points, shore.points[shore.following]], axis=1)
    lines = {name: list(sides[mask]) for name, mask in zip(shore.names, shore.named.T, strict=True)}
    return mesh_outline(make_outline([[shore.points]], lines, crs), cells, size)
