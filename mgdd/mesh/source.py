"""From what a case names, a file or a rectangle, to the coarse mesh."""

import math
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from mgdd.arrays import Floats
from mgdd.errors import InputError
from mgdd.mesh.generate.rectangle import rectangle_in_rows
from mgdd.mesh.generate.shore import rectangle_shore
from mgdd.mesh.mesh import Mesh
from mgdd.mesh.projection import choose_frame

if TYPE_CHECKING:
    from mgdd.mesh.outline import Outline

DEFAULT_CELLS = 2000
Size = Callable[[Floats], Floats]  # relative edge lengths at (n, 2) points in the run's metres


class Format(NamedTuple):
    """A reader in `mgdd.mesh.formats`, named and not imported, since each brings its own libraries."""

    module: str
    function: str  # takes the path and a CRS or None
    is_outline: bool  # it returns an Outline, else a Mesh


GEOJSON = Format("geojson", "read_geojson", is_outline=True)
FORMATS = {".geojson": GEOJSON, ".json": GEOJSON}


def is_outline(file: Path) -> bool:
    """Whether the file's name says that it is to be meshed, and is not a mesh already."""
    kind = FORMATS.get(file.suffix.lower())
    return kind is not None and kind.is_outline


def load_mesh(
    *,
    file: Path | None = None,
    rectangle: tuple[float, float, float, float] | None = None,
    cells: int | None = None,
    crs: str | None = None,
    size: Size | None = None,
) -> Mesh:
    """The coarse mesh of a file or of a rectangle (x0, y0, x1, y1), whose coordinates are in `crs`."""
    cells = DEFAULT_CELLS if cells is None else cells
    if cells < 1:
        raise InputError(f"mesh.cells is {cells}; ask for at least one cell")
    if rectangle is not None and file is None:
        return _mesh_rectangle(rectangle, cells, crs, size)
    if file is None or rectangle is not None:
        raise InputError("a mesh comes from either mesh.file or mesh.rectangle; give exactly one of them")
    kind = FORMATS.get(file.suffix.lower())
    if kind is None:
        raise InputError(f"{file}: not a known mesh format; give a file that ends in {' or '.join(FORMATS)}")
    content = getattr(import_module(f"mgdd.mesh.formats.{kind.module}"), kind.function)(file, crs)
    if isinstance(content, Mesh):
        return content
    try:
        return mesh_outline(content, cells, size)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None


def mesh_outline(outline: "Outline", cells: int, size: Size | None = None) -> Mesh:
    from mgdd.mesh.generate.acute import acute_mesh
    from mgdd.mesh.generate.naming import named_shore

    return acute_mesh(named_shore(outline), cells, outline.frame, size)


def _mesh_rectangle(
    rectangle: tuple[float, float, float, float], cells: int, crs: str | None, size: Size | None
) -> Mesh:
    x0, y0, x1, y1 = rectangle
    if not (0 < x1 - x0 < math.inf and 0 < y1 - y0 < math.inf):
        raise InputError(
            f"mesh.rectangle {list(rectangle)} has no area; write [x0, y0, x1, y1] with x0 < x1 and y0 < y1"
        )
    shore = rectangle_shore(*rectangle)
    frame = choose_frame(shore.points, crs)
    projected = frame.source != frame.target
    if not projected and size is None and (mesh := rectangle_in_rows(rectangle, cells, frame)):
        return mesh
    if not projected:
        from mgdd.mesh.generate.acute import acute_mesh

        return acute_mesh(shore, cells, frame, size)
    from mgdd.mesh.outline import make_outline

    sides = np.stack([shore.points, shore.points[shore.following]], axis=1)
    lines = {name: list(sides[mask]) for name, mask in zip(shore.names, shore.named.T, strict=True)}
    return mesh_outline(make_outline([[shore.points]], lines, crs), cells, size)
