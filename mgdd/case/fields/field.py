"""What a raster and a file of scattered points have in common."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from mgdd.arrays import Floats, Mask
from mgdd.case.quantity import Quantity


@dataclass(frozen=True)
class FileField(Quantity):
    """After the path, each attribute has the name of its key in the case."""

    path: Path
    crs: str | None = None
    scale: float = 1.0
    offset: float = 0.0
    fill: float | None = None  # the value where the file has none

    @property
    def varies_in_space(self) -> bool:
        return True

    def as_written(self) -> dict[str, Any]:
        keys = {field.name: getattr(self, field.name) for field in fields(self) if not field.kw_only}
        keys = {"file": str(keys.pop("path")), **keys, "offset": self.offset or None}
        return {key: value for key, value in keys.items() if value is not None}


def extent(points: Floats) -> str:
    low, high = points.min(axis=0), points.max(axis=0)
    return f"x {low[0]:.8g} to {high[0]:.8g}, y {low[1]:.8g} to {high[1]:.8g}"


def how_many(points: Floats, chosen: Mask) -> str:
    """The count and extent of some of the points, for a message."""
    return f"{chosen.sum()} of {len(points)} points ({extent(points[chosen])})"
