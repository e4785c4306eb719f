"""Choose the true metres that a mesh runs in."""

import warnings
from typing import Any

import numpy as np

from mgdd.arrays import Floats
from mgdd.errors import InputError, InputWarning
from mgdd.mesh.frame import Frame

LON_LAT = "EPSG:4326"
PLAIN_METRES = ("metres", "meters", "m", "local", "none")  # ways to say that there is no CRS
AREA_TOLERANCE = 0.004  # UTM keeps within it up to about 4° from its central meridian
FARTHEST = 1e15  # from the origin: a larger number is a mark for missing data, or a fault
PROBE = 100.0  # m, the side of the squares whose area is compared


def could_be_lon_lat(points: Floats) -> bool:
    x, y = points.T
    return bool(x.min() >= -180 and x.max() <= 360 and np.ptp(x) <= 360 and abs(y).max() <= 90)


def _looks_like_lon_lat(points: Floats) -> bool:
    """A model in metres that is this small starts near the origin; a lake lies far from it for its size."""
    near = min(2 * np.ptp(points, axis=0).max(), 20)  # the bound is for whole seas
    surrounds = (points.min(axis=0) <= 0).all() and (points.max(axis=0) >= 0).all()
    return could_be_lon_lat(points) and not surrounds and bool(np.hypot(*points.T).min() > near)


def guess_lon_lat(points: Floats, file: str) -> str | None:
    """The CRS of points in a format that is usual both in degrees and in metres. A guess is said."""
    if not could_be_lon_lat(points):
        return None
    taken, other = ("lon/lat", "'metres'") if _looks_like_lon_lat(points) else ("metres", LON_LAT)
    message = f"{file}: the coordinates are taken as {taken}; if they are not, set mesh.crs to {other}"
    warnings.warn(message, InputWarning, stacklevel=2)
    return LON_LAT if taken == "lon/lat" else None


def is_same_crs(given: str, other: str | None) -> bool:
    if (is_plain := given.strip().lower() in PLAIN_METRES) or other is None:
        return is_plain and other is None
    return given == other or bool(_parse(given).equals(_parse(other), ignore_axis_order=True))


def choose_frame(points: Floats, crs: str | None) -> Frame:
    """The frame for (n, 2) points given in `crs`.

    It is the first of these that is in metres and keeps areas true over the points: `crs` itself, the UTM
    zone of their middle, and Lambert's azimuthal equal-area projection about their middle.
    """
    if not (abs(points) < FARTHEST).all():
        raise InputError(
            f"a coordinate is {abs(points).max():g}, which is no place; mend or remove its point"
        )
    if crs is None and _looks_like_lon_lat(points):
        warnings.warn(
            f"coordinates such as ({points[0, 0]:.8g}, {points[0, 1]:.8g}) look like degrees but are taken "
            f"as metres; set mesh.crs to {LON_LAT} if they are lon/lat, or else to 'metres'",
            InputWarning,
            stacklevel=2,
        )
    if crs is None or crs.strip().lower() in PLAIN_METRES:
        return Frame()
    system = _parse(crs)
    if system.is_engineering and _in_metres(system):
        return Frame()
    if not (system.is_geographic or system.is_projected):
        raise InputError(f"the CRS '{crs}' is not that of a map; set mesh.crs to one that is, or to 'metres'")
    extremes = np.concatenate([points.argmin(axis=0), points.argmax(axis=0)])
    sample = np.concatenate([points[:: len(points) // 200 + 1], points[extremes]])
    lon_lat = Frame(crs, LON_LAT).to_metres(sample)
    if not np.isfinite(lon_lat).all() or (system.is_geographic and not could_be_lon_lat(sample)):
        x, y = sample[abs(sample).sum(axis=1).argmax()]
        raise InputError(
            f"the point ({x:.8g}, {y:.8g}) is not on the Earth in {system.name}; "
            "set mesh.crs to the CRS that the coordinates are in, or to 'metres'"
        )
    if system.is_projected and _in_metres(system) and _keeps_areas(crs, lon_lat):
        return Frame(crs, crs)
    lon, lat = _middle(lon_lat)
    utm = f"EPSG:{(32601 if lat >= 0 else 32701) + int((lon + 180) // 6) % 60}"
    if -80 < lat < 84 and _keeps_areas(utm, lon_lat):
        return Frame(crs, utm)
    return Frame(crs, f"+proj=laea +lon_0={lon:.2f} +lat_0={lat:.2f} +datum=WGS84 +units=m +type=crs")


def is_geographic(crs: str | None) -> bool:
    return crs is not None and bool(_parse(crs).is_geographic)


def _parse(crs: str) -> Any:
    import pyproj

    try:
        return pyproj.CRS.from_user_input(crs)
    except pyproj.exceptions.CRSError:
        raise InputError(
            f"the CRS '{crs[:80]}' is unknown; set mesh.crs to a code such as EPSG:4326, or to 'metres'"
        ) from None


def _in_metres(system: Any) -> bool:
    return bool(system.axis_info[0].unit_conversion_factor == 1)


def _middle(lon_lat: Floats) -> tuple[float, float]:
    """Of the bounding box, which may straddle the 180th meridian."""
    lon = lon_lat[0, 0] + (lon_lat[:, 0] - lon_lat[0, 0] + 180) % 360 - 180
    middle = ((lon.min() + lon.max()) / 2 + 180) % 360 - 180
    return float(middle), float(lon_lat[:, 1].min() + lon_lat[:, 1].max()) / 2


def _keeps_areas(crs: str, lon_lat: Floats) -> bool:
    """Measured on the ellipsoid, since PROJ's own scale factors take Web Mercator's sphere at its word."""
    import pyproj

    geod, frame, count = pyproj.Geod(ellps="WGS84"), Frame(LON_LAT, crs), len(lon_lat)
    lon, lat = lon_lat.T
    steps = (geod.fwd(lon, lat, np.full(count, azimuth), np.full(count, PROBE))[:2] for azimuth in (90, 0))
    with np.errstate(invalid="ignore"):  # far from its zone a projection gives infinities
        east, north = (frame.to_metres(np.column_stack(step)) - frame.to_metres(lon_lat) for step in steps)
        scale = abs(east[:, 0] * north[:, 1] - east[:, 1] * north[:, 0]) / PROBE**2
    return bool((abs(scale - 1) < AREA_TOLERANCE).all())
