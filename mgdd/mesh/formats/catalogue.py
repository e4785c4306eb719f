"""Which reader a file goes to. Readers are named and not imported, since each brings its own libraries."""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from mgdd.errors import InputError

if TYPE_CHECKING:
    from mgdd.mesh.mesh import Mesh
    from mgdd.mesh.outline import Outline

BUILT = (".h5", ".hdf5")  # of `mgdd mesh build`

# Each takes the path and a CRS or None, and returns an Outline or a Listing.
_READERS = {
    ("geojson", "read_geojson"): (".geojson", ".json"),
    ("layers", "read_layers"): (".shp", ".gpkg"),
    ("triangle", "read_triangle"): (".poly", ".node", ".ele", ".edge"),
    ("easymesh", "read_easymesh_outline"): (".d",),
    ("easymesh", "read_easymesh"): (".n", ".e", ".s"),
    ("gmsh", "read_gmsh"): (".msh", ".msh2", ".msh4", ".gmsh"),
    ("adcirc", "read_adcirc"): (".14", ".grd", ".gr3", ".ll"),
    ("sms", "read_2dm"): (".2dm",),
    ("ugrid", "read_ugrid"): (".nc", ".nc4"),
    ("selafin", "read_selafin"): (".slf", ".ser", ".srf", ".sel", ".selafin", ".cli"),
    ("anuga", "read_tsh"): (".tsh",),
}
_BY_SUFFIX = {suffix: reader for reader, suffixes in _READERS.items() for suffix in suffixes}


def read_file(file: Path, crs: str | None) -> "Mesh | Outline":
    """What a file holds, checked and in true metres. `crs` overrides what it says or implies."""
    from mgdd.mesh.formats.listing import Listing
    from mgdd.mesh.formats.mending import mend

    if not file.is_file():
        raise InputError(f"{file}: there is no such file. Check the name and the folder.")
    if (reader := _BY_SUFFIX.get(file.suffix.lower())) is None:
        raise InputError(
            f"{file}: not a known mesh format; give a file that ends in {', '.join([*_BY_SUFFIX, *BUILT])}"
        )
    try:
        content = getattr(import_module(f"mgdd.mesh.formats.{reader[0]}"), reader[1])(file, crs)
    except OSError as error:
        raise InputError(f"{file}: cannot be read ({error.strerror}). Check its permissions.") from None
    return mend(content, crs) if isinstance(content, Listing) else content
