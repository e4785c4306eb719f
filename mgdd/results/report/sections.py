"""The page's account of a run: gauges, budget, mesh and solver."""

from collections.abc import Mapping

import numpy as np

from mgdd.arrays import Floats
from mgdd.mesh.grid import Grid
from mgdd.results import folder as files
from mgdd.results.curves import Observed, draw_curves, fit, gauge_charts, gauged_field
from mgdd.results.quantities import label, shown_units
from mgdd.results.reader import StoredRun
from mgdd.results.report.markup import chart, new_chart, number, section, table, tag

_MOST_COMPARISONS = 20  # charts; the table has every gauge
_TIMES = {
    "setup": "Set-up",
    "stepping": "Stepping",
    "linear": "… in the linear solver",
    "kernels": "Compiling or loading kernels",
    "total": "Total",
}


def _curves(
    run: StoredRun, times: Floats, curves: Mapping[str, Floats], axis: str, observed: Observed | None = None
) -> str:
    axes = new_chart()
    draw_curves(axes, run, times, curves, axis, observed)
    return chart(axes, f"{axis} over time")


def _span(values: Floats) -> tuple[float, float]:
    return float(np.nanmin(values)), float(np.nanmax(values))


def gauges(run: StoredRun, columns: Mapping[str, Floats]) -> str:
    times, name = columns["time"], gauged_field(run)
    read = {gauge: columns[gauge] for gauge in run.gauge_points if gauge in columns and len(times)}
    if len(times) <= 1:
        return section(
            "Gauges", table(["Gauge", label(name)], [(g, values[0]) for g, values in read.items()])
        )
    rows = [
        (gauge, values[-1], *_span(values), f"{times[np.nanargmax(values)]:.8g}")
        for gauge, values in read.items()
        if np.isfinite(values).any()
    ]
    heading = [f"{word} ({shown_units(name)})" for word in ("Last", "Lowest", "Highest")]
    charts = [_curves(run, times, curves, axis) for axis, curves in gauge_charts(run, columns).items()]
    return section("Gauges", table(["Gauge", *heading, "Highest at (s)"], rows), *charts)


def comparisons(run: StoredRun, columns: Mapping[str, Floats], observations: Mapping[str, Observed]) -> str:
    times, name = columns["time"], gauged_field(run)
    rows, remarks = [], []
    charts: list[str] = []
    for gauge, observed in observations.items():
        found = fit(times, columns[gauge], observed) if gauge in columns else None
        if found is None:
            why = observed.remark or f"{files.GAUGES} has no values at the observed times."
            remarks.append(tag("p", f"{gauge}: {why}", "warning"))
            continue
        rows.append((gauge, f"{found.count:,}", found.bias, found.rms, found.efficiency))
        if len(times) > 1 and len(charts) < _MOST_COMPARISONS:
            drawn = _curves(run, times, {"computed": columns[gauge]}, label(name), observed)
            charts.append(tag("h3", gauge) + drawn)
    units = shown_units(name)
    legend = "Bias is computed less observed. Nash-Sutcliffe is 1 for a perfect match, and 0 for one as good "
    legend += "as the observed mean." + f" The first {len(charts)} are drawn." * (0 < len(charts) < len(rows))
    return section(
        "Observations",
        *remarks,
        table(["Gauge", "Observations", f"Bias ({units})", f"RMS error ({units})", "Nash-Sutcliffe"], rows),
        tag("p", legend, "note") if rows else "",
        *charts,
    )


def budget(run: StoredRun) -> str:
    ways = run.table(files.BUDGET)
    times, held = ways.pop("time"), ways.pop("held", None)
    if held is None or len(times) == 0:
        return ""
    what, units = ("volume", "m³") if "level" in run.names else ("heat", "J/m")
    ways = {way: np.nan_to_num(values) for way, values in ways.items()}
    rows = [(f"In by {way}", float(values[-1])) for way, values in ways.items()]
    net, drawn = sum(value for _, value in rows), ""
    if "time" not in run.case:
        rows, units = [*rows, ("Unaccounted for", net)], "W/m"
    else:
        rows = [("Held at the start", held[0]), *rows, (f"Held at {times[-1]:g} s", held[-1])]
        rows.append(("Unaccounted for", held[-1] - held[0] - net))
    if len(times) > 1:
        curves = {"gain in what is held": held - held[0]}
        curves |= {f"in by {way}": values for way, values in ways.items() if values.any()}
        drawn = _curves(run, times, curves, f"{what} ({units})")
    verdict = run.summary and f"Relative balance error: {run.summary['balance_error']:.2g}."
    return section(f"Budget of {what}", table(["", units], rows), tag("p", verdict) if verdict else "", drawn)


def mesh(run: StoredRun) -> str:
    if isinstance(run.mesh, Grid):
        (n, m), (dx, dy) = run.mesh.shape, run.mesh.spacing
        spacing = f"{number(dx)} m × {number(dy)} m"
        return section("Mesh", table([], [("Five-point grid", f"{n:,} × {m:,} nodes"), ("Spacing", spacing)]))
    coarse = run.mesh.coarse
    sides, wide = coarse.side_lengths / run.mesh.lattice.divisions, int(coarse.wide_triangles.sum())
    rows = [
        ("Cells on each level", " → ".join(f"{cells:,}" for cells in run.mesh.cells_by_level)),
        ("Area", f"{number(coarse.areas.sum())} m²"),
        (
            "Edges of the finest level",
            f"{sides.min():.4g} to {sides.max():.4g} m, median {np.median(sides):.4g} m",
        ),
        ("Angles", f"{coarse.angles.min():.1f}° to {coarse.angles.max():.1f}°"),
        ("Cells that are not acute", f"{wide * run.mesh.lattice.cells:,} ({wide / len(coarse.areas):.1%})"),
        ("Coordinates", _system(coarse.frame.target)),
    ]
    axes = new_chart(2.2)
    widest = coarse.angles.max(axis=1)
    bins = np.arange(60, max(widest.max() + 2, 101))
    axes.hist(np.maximum(widest, 60), bins, weights=np.full(len(widest), 100 / len(widest)))
    axes.axvline(90, color="0.3", linestyle=":")
    axes.set(xlabel="widest angle of a cell (°)", ylabel="cells (%)")
    return section("Mesh", table([], rows), chart(axes, "histogram of the widest angles"))


def _system(crs: str | None) -> str:
    if crs is None:
        return "metres, with no CRS"
    import pyproj

    return pyproj.CRS.from_user_input(crs).name


def solver(run: StoredRun) -> str:
    if (summary := run.summary) is None:
        return ""
    iterations = summary["iterations"]
    rows = [
        *((key.capitalize(), f"{summary[key]:,}") for key in ("ranks", "steps", "solves")),
        ("Iterations of a solve", f"{iterations['mean']:.1f} on average, {iterations['max']} at most"),
        ("Largest relative residual", f"{summary['residual']:.2g}"),
        ("Most memory of a rank", f"{summary['memory'] / 1e6:,.0f} MB"),
        *((text, f"{summary['seconds'][key]:,.2f} s") for key, text in _TIMES.items()),
    ]
    notes = (tag("p", f"{subject}: {choice}") for subject, choice in summary["notes"].items())
    return section("Solver and timings", table([], rows), *notes)
