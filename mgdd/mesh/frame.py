"""The coordinates that a mesh came in, and the metres that it runs in."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from mgdd.arrays import Floats
from mgdd.errors import InputError


@dataclass(frozen=True)
class Frame:
    """Two coordinate reference systems, as text that pyproj reads. Both are None for plain metres."""

    source: str | None = None  # of the mesh file, in which gauges and sources are placed
    target: str | None = None  # of the run and its results, in metres

    def to_metres(self, points: Floats) -> Floats:
        """Move (n, 2) points from the mesh file's coordinates to the run's."""
        return _transform(points, self.source, self.target)

    def to_source(self, points: Floats) -> Floats:
        """Move (n, 2) points from the run's coordinates to the mesh file's."""
        return _transform(points, self.target, self.source)

    def latitudes(self, points: Floats) -> Floats:
        """Latitudes in degrees of (n, 2) points in the run's coordinates, which must have a CRS."""
        return _transform(points, self.target, "EPSG:4326")[:, 1]

    def describe(self, point: Floats) -> str:
        """A point of the run as a message gives it: in the mesh file's coordinates, as users know them."""
        x, y = self.to_source(np.reshape(point, (1, 2)))[0]
        return f"({x:.8g}, {y:.8g})"


def _transform(points: Floats, source: str | None, target: str | None) -> Floats:
    if source == target:
        return np.asarray(points, dtype=float)
    return np.column_stack(_transformer(source, target).transform(points[:, 0], points[:, 1]))


@cache
def _transformer(source: str | None, target: str | None) -> Any:
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        return Transformer.from_crs(source, target, always_xy=True)
    except ProjError:
        raise InputError(
            f"no way is known from the CRS '{str(source)[:60]}' to '{str(target)[:60]}'; "
            "set mesh.crs to a code such as EPSG:4326, or to 'metres'"
        ) from None
