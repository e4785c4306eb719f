"""Between the coordinates of a data file and the run's metres. Each function raises ValueError."""

from contextlib import suppress

import numpy as np

from mgdd.arrays import Floats
from mgdd.case.quantity import Setting


def foreign_crs(given: str | None, stated: str | None, places: Floats, setting: Setting) -> str | None:
    """The CRS of a file with those (m, 2) places, or None if they are the run's metres already.

    The case's key is `given`, and wins over what the file has `stated`. No rank's own points have a say.
    """
    crs = given or stated or setting.source_crs
    if crs is None or crs == setting.crs:
        return None
    if setting.crs is None:
        # A mesh with no CRS is most likely in the same metres as its data.
        if given or is_geographic(crs):
            raise ValueError(
                f"the data are in {crs_name(crs)}, but the mesh has no CRS. Set mesh.crs"
                + (", or drop `crs`." if given else ".")
            )
        return None
    if not (given or stated) and np.median(abs(places).max(axis=1)) > 360 and is_geographic(crs):
        return None
    return crs


def moved(places: Floats, source: str, target: str) -> Floats:
    """Infinite where `target` has no such place."""
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        transformer = Transformer.from_crs(source, target, always_xy=True)
    except ProjError:
        raise ValueError(
            f"cannot convert between the CRS {crs_name(source)!r} and {crs_name(target)!r}. "
            "Give `crs` a code such as EPSG:4326."
        ) from None
    # pyproj would take an array of one point for a scalar.
    columns = places.T.tolist() if len(places) == 1 else places.T
    return np.column_stack(transformer.transform(columns[0], columns[1]))


def is_geographic(crs: str) -> bool:
    from pyproj import CRS
    from pyproj.exceptions import ProjError

    with suppress(ProjError):
        return CRS(crs).is_geographic
    return False


def crs_name(crs: str) -> str:
    """A code as it is, and the name within well-known text."""
    return (crs.split('"')[1] if '"' in crs else " ".join(crs.split()))[:80]
