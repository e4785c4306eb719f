"""A stored run as scenes: which fields and times there are, and what each looks like on a canvas."""

import warnings
from collections.abc import Sequence
from difflib import get_close_matches

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.errors import InputError, InputWarning
from mgdd.mesh.grid import Grid
from mgdd.mesh.partition import partition
from mgdd.results.canvas import Canvas
from mgdd.results.quantities import MEANINGS
from mgdd.results.reader import StoredRun
from mgdd.results.scene import Scene, elapsed

VELOCITY = ("velocity_x", "velocity_y")


def shown_names(run: StoredRun) -> list[str]:
    """The stored fields, and the speed where there is a velocity."""
    return [name for name in MEANINGS if (VELOCITY[0] if name == "speed" else name) in run.names]


def varies(run: StoredRun, name: str) -> bool:
    return name == "speed" or run.file[name].ndim == 2


def check_names(run: StoredRun, names: Sequence[str]) -> None:
    known = shown_names(run)
    for name in (name for name in names if name not in known):
        near = "".join(f" Did you mean {match}?" for match in get_close_matches(name, known, 1))
        raise InputError(
            f"--field: {run.folder} has no field {name!r}.{near} Choose from {', '.join(known)}."
        )


def values_of(run: StoredRun, name: str, frame: int) -> Floats:
    if name == "speed":
        return np.hypot(run.field(VELOCITY[0], frame), run.field(VELOCITY[1], frame))
    return run.field(name, frame)


def frame_at(run: StoredRun, t: float) -> int:
    """The stored time nearest to `t`, with a warning if that is another."""
    times, slack = run.times, 1e-9 * run.times[-1]
    if not -slack <= t <= times[-1] + slack:
        raise InputError(
            f"--time: {t:g} s is outside {run.folder}, which holds 0 to {times[-1]:g} s. "
            "Give a time in that span."
        )
    frame = int(abs(times - t).argmin())
    if abs(times[frame] - t) > slack:
        message = (
            f"--time: {t:g} s was not stored, so the nearest is taken, {times[frame]:g} s. "
            "Set output.every to store more."
        )
        warnings.warn(message, InputWarning, stacklevel=2)
    return frame


def spread_frames(run: StoredRun, most: int) -> list[int]:
    """At an even stride, and with the last."""
    last = len(run.times) - 1
    return [*range(0, last, max(-(-last // max(most - 1, 1)), 1)), last]


def moment(run: StoredRun, frame: int) -> str:
    if "time" not in run.case:
        return "steady"
    t, date = float(run.times[frame]), run.date(frame)
    return elapsed(t) + (f" ({date:%Y-%m-%d %H:%M:%S} UTC)".replace(":00 UTC", " UTC") if date else "")


def scene_of(run: StoredRun, canvas: Canvas, names: Sequence[str], frame: int) -> Scene:
    """With only the fields that it takes to draw `names`."""
    needed = {*names, *(VELOCITY if "speed" in names else ()), "depth"}
    needed |= {"max_depth"} if not all(varies(run, name) for name in names) else set()
    images = {name: canvas.paint(run.field(name, frame)) for name in run.names if name in needed}
    return Scene(canvas, images, moment(run, frame), run.file.comment, run.gauge_points)


def ranks_of_patches(run: StoredRun, parts: int | None) -> Indices:
    """Partitioning is deterministic, so it is done again. `parts` defaults to the ranks of the run."""
    if parts is None:
        if run.summary is None:
            raise InputError(
                f"--partition: the run in {run.folder} has not finished, so its ranks are not recorded. "
                "Give their number, as in --partition 4."
            )
        parts = int(run.summary["ranks"])
    mesh = run.mesh
    patches = mesh.cells // mesh.lattice.cells
    if parts > patches:
        raise InputError(f"--partition: this mesh can be cut into {patches} parts at most. Give fewer.")
    return np.arange(patches) * parts // patches if isinstance(mesh, Grid) else partition(mesh.coarse, parts)
