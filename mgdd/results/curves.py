"""Values over time: gauges, sections and the budget, and how well a gauge matches its observations."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from mgdd.arrays import Floats
from mgdd.results import folder as files
from mgdd.results.picture import save_figure
from mgdd.results.quantities import label
from mgdd.results.reader import StoredRun
from mgdd.results.scene import time_unit

_BUCKETS = 600  # about the pixels across a chart
MOST_CURVES = 20  # in one chart: ten colours, solid and dashed


@dataclass(frozen=True)
class Observed:
    seconds: Floats
    values: Floats
    remark: str = ""  # why there are none


@dataclass(frozen=True)
class Fit:
    count: int
    bias: float  # computed less observed
    rms: float
    efficiency: float  # Nash and Sutcliffe's; NaN if the observations do not vary


def fit(times: Floats, computed: Floats, observed: Observed) -> Fit | None:
    """At the observed times that the gauge's record spans, between which it is taken as linear."""
    times, computed = times[np.isfinite(computed)], computed[np.isfinite(computed)]
    if len(times) == 0:
        return None
    within = (observed.seconds >= times[0] - 1e-6) & (observed.seconds <= times[-1] + 1e-6)
    values = observed.values[within]
    if len(values) == 0:
        return None
    errors = np.interp(observed.seconds[within], times, computed) - values
    square = float(np.mean(errors**2))
    efficiency = 1 - square / float(values.var()) if np.ptp(values) > 0 else np.nan
    return Fit(len(values), float(errors.mean()), square**0.5, efficiency)


def gauged_field(run: StoredRun) -> str:
    return "level" if "level" in run.names else "temperature"


def gauge_charts(run: StoredRun, table: Mapping[str, Floats]) -> dict[str, dict[str, Floats]]:
    """The columns of `gauges.csv`, by the label of the axis that they share."""
    gauges = [name for name in run.gauge_points if name in table]
    flowing = [name for name in gauges if f"{name}.velocity_x" in table]
    charts = {
        label(gauged_field(run)): {name: table[name] for name in gauges},
        label("speed"): {n: np.hypot(table[f"{n}.velocity_x"], table[f"{n}.velocity_y"]) for n in flowing},
        "discharge (m³/s)": {
            name.removesuffix(".discharge"): values
            for name, values in table.items()
            if name.endswith(".discharge") and name not in gauges
        },
    }
    return {axis: curves for axis, curves in charts.items() if curves and len(table["time"]) > 1}


def save_gauges(run: StoredRun, path: Path) -> bool:
    """Returns whether there was anything to draw."""
    from matplotlib.figure import Figure

    table = run.table(files.GAUGES)
    charts = gauge_charts(run, table)
    if not charts:
        return False
    figure = Figure(figsize=(10, 0.6 + 3.2 * len(charts)), dpi=100, layout="constrained")
    figure.suptitle(run.file.title, parse_math=False)
    for axes, axis in zip(figure.subplots(len(charts), squeeze=False).ravel(), charts, strict=True):
        draw_curves(axes, run, table["time"], charts[axis], axis)
    save_figure(figure, path)
    return True


def draw_curves(
    axes: Any,
    run: StoredRun,
    times: Floats,
    curves: Mapping[str, Floats],
    axis: str,
    observed: Observed | None = None,
) -> None:
    (size, unit), names, lines = time_unit(times[-1]), list(curves)[:MOST_CURVES], []
    for number, name in enumerate(names):
        t, values = thinned(times, curves[name])
        lines += axes.plot(t / size, values, "-" if number < 10 else "--", linewidth=1.4)
    title = f"first {len(names)} of {len(curves)}" if len(names) < len(curves) else None
    if observed and len(observed.values):
        t, values = thinned(observed.seconds, observed.values)
        lines += axes.plot(t / size, values, ".", color="black", markersize=4, zorder=1)
        names.append("observed")
    since = f" since {run.start:%Y-%m-%d %H:%M} UTC" if run.start else ""
    axes.set(xlabel=f"time ({unit}){since}", ylabel=axis, xlim=(0, times[-1] / size))
    axes.ticklabel_format(useOffset=False)
    axes.grid(color="0.9")
    axes.set_axisbelow(True)
    place = {"loc": "upper left", "bbox_to_anchor": (1, 1), "ncols": 1 + (len(names) > 10)}
    legend = axes.legend(lines, [""] * len(lines), fontsize=9, frameon=False, title=title, **place)
    # Set afterwards, since Matplotlib drops a label that starts with an underscore.
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set(text=name if len(name) <= 30 else name[:29] + "…", parse_math=False)


def thinned(times: Floats, values: Floats) -> tuple[Floats, Floats]:
    """The lowest and highest of each stretch, so that no peak is lost."""
    if len(times) <= 2 * _BUCKETS:
        return times, values
    kept = [0, len(times) - 1]
    for rows in np.array_split(np.arange(len(times)), _BUCKETS):
        kept += [rows[values[rows].argmin()], rows[values[rows].argmax()]]
    return times[np.unique(kept)], values[np.unique(kept)]
