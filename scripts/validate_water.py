"""Checks the shallow-water model against exact solutions and measurements, beside ANUGA on the same mesh.

    python scripts/validate_water.py exact merimbula malpasset speed --data FOLDER --anuga PYTHON

ANUGA is no dependency of mgdd: name a Python that has it (`pip install anuga`), or leave it out.
"""

import argparse
import tempfile
import time
import warnings
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Any

from mgdd.parallel.world import this_rank_alone  # isort: skip  (before NumPy, to settle its threads)

import numpy as np
import yaml
from matplotlib.figure import Figure
from measuring.command import CASES
from measuring.tables import print_table
from validation import exact as known
from validation import measured
from validation.anuga_peer import run_anuga

from mgdd.arrays import Floats
from mgdd.case.load import load_case
from mgdd.compiler import seconds_compiling
from mgdd.simulation import Simulation

DAYS = (datetime(2003, 9, 26, 18), datetime(2003, 9, 23, 18))
Options, Rows = argparse.Namespace, Iterator[list[Any]]


def prepared(case: dict[str, Any] | Path, *settings: str) -> Simulation:
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        path = case if isinstance(case, Path) else Path(folder) / "case.yaml"
        if path != case:
            path.write_text(yaml.safe_dump(case))
        return Simulation(load_case(path, settings), this_rank_alone())


def run(simulation: Simulation) -> tuple[float, Floats, dict[str, Floats]]:
    """Seconds of computing, and the gauges over time."""
    started, times, rows = time.thread_time() - seconds_compiling(), [], []
    for stop in simulation.advance():
        if stop.gauges and simulation.places:
            times.append(stop.t)
            rows.append(simulation.gauges.read(simulation.model.fields()))
    seconds = time.thread_time() - seconds_compiling() - started
    return (
        seconds,
        np.array(times),
        {name: np.array([row[name] for row in rows]) for name in simulation.places},
    )


def exact(options: Options) -> None:
    figure = Figure(figsize=(11, 6), layout="constrained")
    panels = iter(figure.subplots(2, 3).ravel())

    def rows(folder: Path) -> Rows:
        problems = (known.dam_break(1), known.dam_break(0), known.bump(), known.bowl(3), known.bowl(4))
        for problem in (*problems, known.annulus(folder)):
            simulation, axes = prepared(problem.case), next(panels)
            sub, theirs = simulation.domain.sub, ""
            (x, y), middle = sub.centres().T, sub.centres()[:, 1].mean()
            width = 1.5 * np.sqrt(sub.areas.mean())
            if options.anuga and "linear_friction" not in problem.case["physics"]:
                peer = run_anuga(options.anuga, simulation, *[problem.case["time"]["duration"]] * 2)
                theirs = f"{problem.error(*peer['centroids'].T, sub.areas, peer['depth']):.2%}"
                near = abs(peer["centroids"][:, 1] - middle) < width
                axes.plot(
                    peer["centroids"][near, 0], peer["depth"][near], ".", color="C1", ms=2, label="ANUGA"
                )
            run(simulation)
            depth, near = simulation.model.fields()["depth"], abs(y - middle) < width
            line = np.linspace(x[near].min(), x[near].max(), 1000)
            axes.plot(x[near], depth[near], ".", color="C0", ms=2, label="mgdd")
            axes.plot(line, problem.depth(line, 0 * line + middle), "k", lw=0.7, label="exact")
            axes.set(title=f"{problem.title}\n{sub.owned:,} cells", xlabel="x (m)", ylabel="depth (m)")
            axes.locator_params(axis="x", nbins=4)
            axes.ticklabel_format(useOffset=False)
            ours = f"{problem.error(x, y, sub.areas, depth):.2%}"
            yield [problem.title, sub.owned, simulation.steps, ours, theirs, simulation.model.budget.error]

    with tempfile.TemporaryDirectory() as folder:
        print_table(
            "L1 error of the depth", ["Case", "Cells", "Steps", "mgdd", "ANUGA", "Volume"], rows(Path(folder))
        )
    figure.axes[0].legend(markerscale=4)
    figure.savefig(options.pictures / "validation-exact.png", dpi=85)


def merimbula(options: Options) -> None:
    figure = Figure(figsize=(11, 5), layout="constrained")
    panels = figure.subplots(2, 3, sharex=True).ravel()

    def scored(start: datetime, label: str, times: Floats, levels: dict[str, Floats]) -> list[Any]:
        errors = []
        for axes, name in zip(panels, measured.MERIMBULA_GAUGES, strict=True):
            when, seen = measured.merimbula_record(options.data, name, start)
            errors.append(float(np.sqrt(np.mean((np.interp(when, times, levels[name]) - seen) ** 2))))
            if start == DAYS[0]:
                if label == "mgdd":
                    axes.plot(when / 3600, seen, "k.", ms=3, label="measured")
                axes.plot(times / 3600, levels[name], label=label)
                axes.set(title=name, xlabel="hours", ylabel="level (m)")
        return [f"{start:%d %B}", label, *(f"{error:.4f}" for error in (np.mean(errors), max(errors)))]

    def rows() -> Rows:
        for start in DAYS:
            case = measured.merimbula(options.data, start)
            yield scored(start, "mgdd", *run(prepared(case))[1:])
            if options.anuga and options.whole:
                peer = run_anuga(options.anuga, prepared(case), case["time"]["duration"], 300)
                yield scored(
                    start,
                    "ANUGA",
                    peer["times"],
                    dict(zip(measured.MERIMBULA_GAUGES, peer["records"].T, strict=True)),
                )

    print_table("Merimbula Lake, RMS error in m", ["From", "Model", "Mean of six gauges", "Worst"], rows())
    panels[0].legend()
    figure.savefig(options.pictures / "validation-merimbula.png", dpi=85)


def malpasset(options: Options) -> None:
    case, marks = measured.malpasset(options.data), measured.malpasset_marks(options.data)
    simulation = prepared(case, "output.gauges_every=2500")
    seconds = run(simulation)[0]
    cells, maps = [simulation.places[mark["id"]].cell for mark in marks], simulation.model.maps()
    highest = {"mgdd": maps["max_level"][cells]}
    if options.anuga and options.whole:
        records = run_anuga(options.anuga, prepared(case), 2500, 2)["records"].max(axis=0)
        highest["ANUGA"] = np.array([records[list(simulation.places).index(mark["id"])] for mark in marks])
    seen = np.array([float(mark["max_water_level_m"]) for mark in marks])
    timed = np.array([bool(mark["arrival_time_s"]) for mark in marks])
    rows = (
        [name, abs(found - seen)[timed].mean(), abs(found - seen)[~timed].mean()]
        for name, found in highest.items()
    )
    title = f"Malpasset, mean error of the highest level in m; {simulation.steps:,} steps in {seconds:.0f} s"
    print_table(title, ["Model", "9 model gauges", "17 police points"], rows)
    arrivals = [float(mark["arrival_time_s"]) for mark in marks if mark["arrival_time_s"]]
    names, ours = np.array([mark["id"] for mark in marks]), maps["arrival_time"][cells][timed]
    print_table("Arrival in s", ["", *names[timed]], [["measured", *arrivals], ["mgdd", *ours]])

    figure = Figure(figsize=(11, 3.5), layout="constrained")
    levels, times = figure.subplots(1, 2, width_ratios=(2.4, 1))
    levels.plot(names, seen, "ko", label="measured")
    for name, found in highest.items():
        levels.plot(names, found, "x", label=name)
    levels.set(ylabel="highest level (m)")
    levels.tick_params(axis="x", labelsize=8)
    levels.legend()
    times.plot(names[timed], arrivals, "ko", names[timed], ours, "x")
    times.set(ylabel="arrival (s)")
    figure.savefig(options.pictures / "validation-malpasset.png", dpi=85)


def speed(options: Options) -> None:
    """ANUGA's step hardly changes in a tide, so a short stretch of it stands for the whole."""
    lake = measured.merimbula(options.data, DAYS[0]) | {"output": {}}
    flood = measured.malpasset(options.data) | {"output": {}}
    stretches = (
        ("Merimbula", lake, 45_000, 300),
        ("Guaíba", CASES / "guaiba.yaml", 14_400, 120),
        ("Malpasset", flood, 100, 100),
    )

    def rows() -> Rows:
        for name, case, ours, theirs in stretches:
            simulation = prepared(case, f"time.duration={ours}")
            peer = float(run_anuga(options.anuga, simulation, theirs, theirs)["seconds"]) * 3600 / theirs
            seconds = run(simulation)[0] * 3600 / ours
            yield [name, simulation.domain.sub.owned, f"{ours:,} and {theirs}", seconds, peer, peer / seconds]

    header = ["Case", "Cells", "Stretches (s)", "mgdd", "ANUGA", "Ratio"]
    print_table("Seconds on one core for a simulated hour", header, rows())


if __name__ == "__main__":
    parts = {part.__name__: part for part in (exact, merimbula, malpasset, speed)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="+", choices=parts)
    parser.add_argument("--data", type=Path, help="holds merimbula/, malpasset/ and meshes/selafin/")
    parser.add_argument("--anuga", metavar="PYTHON")
    parser.add_argument("--whole", action="store_true", help="run ANUGA through the real cases too: hours")
    parser.add_argument("--pictures", type=Path, default=Path())
    chosen = parser.parse_args()
    if (set(chosen.parts) - {"exact"} and not chosen.data) or ("speed" in chosen.parts and not chosen.anuga):
        parser.error("the real cases need --data, and speed needs --anuga too")
    for part in chosen.parts:
        parts[part](chosen)
