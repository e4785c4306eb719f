"""The data of the page's map, in a bounded number of bytes.

A picture says which cell lies under each pixel, and each field is a list of those cells' values in 16 bits.
A run that does not fit is shown on a coarser level, and then at fewer times.
"""

import base64
from collections.abc import Iterator
from typing import Any

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.mesh.refinement import RefinedMesh
from mgdd.results.canvas import Canvas, canvas_for
from mgdd.results.quantities import MEANINGS, shown_units
from mgdd.results.reader import StoredRun
from mgdd.results.scene import DRY_COLOUR, field_image, map_unit, value_range
from mgdd.results.view import moment, shown_names, spread_frames, varies

MOST_BYTES = 14_000_000  # before base64, which adds a third
_PIXELS = 1000
_FEWEST_FRAMES, _MOST_FRAMES = 25, 500  # cells give way before times go below the first
_NONE = 0xFFFF


def atlas_of(run: StoredRun) -> dict[str, Any]:
    names = shown_names(run)
    timed = [name for name in run.names if varies(run, name)]
    fixed = len(run.names) - len(timed)
    for canvas in _ever_coarser(run):
        seen, slots = np.unique(np.append(-1, canvas.cells), return_inverse=True)
        seen, slots = seen[1:], slots[1:]  # slot 0 is outside the mesh
        starts = np.flatnonzero(np.diff(slots, prepend=-1))
        room = ((MOST_BYTES - 8 * len(starts)) // (2 * max(len(seen), 1)) - fixed) // len(timed)
        if room >= min(len(run.times), _FEWEST_FRAMES):
            break
    frames = spread_frames(run, min(room, _MOST_FRAMES))
    cells = _middle_descendants(canvas, seen, run.mesh.level)
    fields = {name: _described(name) for name in names}
    ends: dict[str, list[float]] = {name: [] for name in names}
    for frame in frames:
        # The last frame carries the fields that have no time.
        values = {
            name: run.field(name, frame)[cells] for name in (run.names if frame == frames[-1] else timed)
        }
        for name in (name for name in names if name in values or name == "speed"):
            shown = field_image(values, name)
            known = shown[np.isfinite(shown)]
            span = [float(known.min()), float(known.max())] if len(known) else []
            ends[name] += span
            if name != "speed":  # the page works that out
                fields[name]["frames"].append(_packed(shown, *(span or [0, 0])))
    for name in names:
        fields[name] |= {"range": value_range(name, np.array(ends[name])), "varies": varies(run, name)}
    return {
        "size": canvas.cells.shape[::-1],
        "low": canvas.low.tolist(),
        "high": canvas.high.tolist(),
        "unit": map_unit(canvas),
        "starts": _text(starts.astype("<u4")),
        "slots": _text(slots[starts].astype("<u4")),
        "moments": [moment(run, frame) for frame in frames],
        "fields": fields,
        "gauges": [[name, *point.tolist()] for name, point in run.gauge_points.items()],
        "dry": DRY_COLOUR,
        "remark": _remark(run, canvas, len(seen), len(frames)),
    }


def _ever_coarser(run: StoredRun) -> Iterator[Canvas]:
    """Down the hierarchy, and below it by fewer pixels."""
    mesh = run.mesh
    for level in range(run.mesh.level, 1, -1):
        if isinstance(mesh, RefinedMesh):
            if mesh.cells < _PIXELS**2:
                yield canvas_for(mesh, _PIXELS)
            mesh = RefinedMesh(mesh.coarse, level - 1)
    for power in range(12):
        yield canvas_for(mesh, round(_PIXELS * 0.75**power))


def _middle_descendants(canvas: Canvas, cells: Indices, finest: int) -> Indices:
    """The finest cell at the middle of each. A mean would mix a bank's level with the water's."""
    for level in range(canvas.mesh.level, finest):
        cells = RefinedMesh(canvas.mesh.coarse, level).children(cells)[:, -1]
    return cells


def _described(name: str) -> dict[str, Any]:
    from matplotlib import colormaps

    colours = colormaps[MEANINGS[name].colours](np.linspace(0, 1, 256), bytes=True)
    return {
        "name": MEANINGS[name].long_name,
        "units": shown_units(name),
        "colours": _text(colours),
        "frames": [],
    }


def _packed(values: Floats, low: float, high: float) -> dict[str, Any]:
    step = (high - low) / (_NONE - 1)
    codes = np.where(np.isfinite(values), np.rint((values - low) / (step or 1)), _NONE)
    return {"low": low, "step": step, "codes": _text(codes.astype("<u2"))}


def _text(array: np.ndarray) -> str:
    return base64.b64encode(array.tobytes()).decode()


def _remark(run: StoredRun, canvas: Canvas, seen: int, frames: int) -> str:
    remarks = []
    if canvas.mesh.level < run.mesh.level:
        remarks.append(
            f"The map shows level {canvas.mesh.level} of {run.mesh.level}: "
            "each cell has the value of the finest cell at its middle."
        )
    if seen < 0.99 * canvas.mesh.cells:
        remarks.append(f"{seen:,} of {canvas.mesh.cells:,} cells lie under a pixel's centre and are shown.")
    if frames < len(run.times):
        remarks.append(f"The slider has {frames:,} of the {len(run.times):,} stored times.")
    return " ".join([*remarks, "result.nc holds all."]) if remarks else ""
