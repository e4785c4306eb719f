"""The pictures that `mgdd plot` draws when it is not told which."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from mgdd.results.canvas import canvas_for
from mgdd.results.curves import save_gauges
from mgdd.results.maps import Sheet
from mgdd.results.reader import StoredRun


def save_gallery(run: StoredRun, folder: Path) -> Iterator[Path]:
    """Yields each file once it is written."""
    canvas, water = canvas_for(run.mesh), "level" in run.names
    arrows_on = ["speed"] if water else []
    state, extremes = folder / "state.png", folder / "extremes.png"
    Sheet(run, canvas, ["level", "speed", "depth", "bed"] if water else ["temperature"], arrows_on).save_maps(
        state, [-1]
    )
    yield state
    if water:
        spreads = bool(np.any(run.field("arrival_time") > 0))
        Sheet(run, canvas, ["max_level", "max_speed", "max_depth", *["arrival_time"] * spreads]).save_maps(
            extremes, [-1]
        )
        yield extremes
    if save_gauges(run, folder / "gauges.png"):
        yield folder / "gauges.png"
    if len(run.times) > 1:
        names = ["level", "speed"] if water else ["temperature"]
        Sheet(run, canvas_for(run.mesh, 600), names, arrows_on).save_film(folder / "animation.gif")
        yield folder / "animation.gif"
