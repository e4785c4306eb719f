"""Draws time, speed-up, efficiency and iterations from speedup.py's CSV, and prints the projections.

python scripts/plot_speedup.py speedup.csv -o speedup.png
"""

import argparse
import csv
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from measuring.projection import Network, Row, carried_on, projected
from measuring.tables import print_table

# Speed-ups on the plate, by ranks, from Galante, Rizzi and Diverio's cluster
PAPER = {"schwarz": {22: 18.94, 36: 26.08}, "schur": {20: 16.11, 36: 27.07}}
FAR_RANKS, FAR_CELLS = 1000, 1e9
MARKS = {
    "measured": {"marker": "o"},
    "measured with more ranks than cores": {"marker": "x", "linestyle": ""},
    "projection, a core for each rank": {"marker": "o", "markerfacecolor": "white", "linestyle": "--"},
    "the paper, on its plate": {"marker": "*", "markersize": 11, "linestyle": ""},
}
MEASURED, CROWDED, PROJECTED, PUBLISHED = MARKS.values()


def read(path: Path) -> tuple[str, dict[str, list[Row]]]:
    methods: dict[str, list[Row]] = {}
    with path.open(newline="", encoding="utf-8") as file:
        for line in csv.DictReader(file):
            case, method = line.pop("case"), line.pop("method")
            methods.setdefault(method, []).append({name: float(text) for name, text in line.items() if text})
    return case, {method: sorted(rows, key=lambda row: row["ranks"]) for method, rows in methods.items()}


def draw_method(panels: Any, method: str, rows: list[Row], network: Network | None, colour: str) -> None:
    serial = rows[0]["seconds"] * rows[0]["ranks"]

    def draw(times: dict[float, float], style: dict[str, Any], timed: bool = True) -> None:
        ranks = list(times)
        series = (
            [times[p] for p in ranks],
            [serial / times[p] for p in ranks],
            [serial / times[p] / p for p in ranks],
        )
        for axes, values in list(zip(panels, series, strict=False))[0 if timed else 1 :]:
            axes.plot(ranks, values, color=colour, **style)

    real, crowded = ([row for row in rows if row["more_ranks_than_cores"] == flag] for flag in (0, 1))
    if network and crowded:
        draw({row["ranks"]: projected(row, network) for row in real[-1:] + crowded}, PROJECTED)
    draw({row["ranks"]: row["seconds"] for row in real}, MEASURED)
    draw({row["ranks"]: row["seconds"] for row in crowded}, CROWDED)
    draw(
        {ranks: serial / speedup for ranks, speedup in PAPER.get(method, {}).items()}, PUBLISHED, timed=False
    )
    panels[3].plot([row["ranks"] for row in rows], [row["iterations"] for row in rows], "o-", color=colour)


def draw_all(case: str, methods: dict[str, list[Row]], network: Network | None) -> Figure:
    figure = Figure(figsize=(10, 7.5), layout="constrained")
    panels = figure.subplots(2, 2).ravel()
    for number, (method, rows) in enumerate(methods.items()):
        draw_method(panels, method, rows, network, f"C{number}")
    for axes, label in zip(panels, ("time (s)", "speed-up", "efficiency", "iterations a solve"), strict=True):
        axes.set(xlabel="ranks", ylabel=label)
        axes.grid(alpha=0.3)
    panels[0].set_yscale("log")
    panels[1].axline((1, 1), slope=1, color="0.7", linewidth=0.8)
    for axes in panels[1:]:
        axes.set_ylim(0, 1.08 * axes.dataLim.ymax)
    handles = [Line2D([], [], color=f"C{number}", linewidth=4, label=m) for number, m in enumerate(methods)]
    handles += [Line2D([], [], color="0.3", label=label, **style) for label, style in MARKS.items()]
    figure.legend(handles=handles, loc="outside lower center", ncols=3, frameon=False)
    figure.suptitle(f"{case}, {rows[0]['cells']:,.0f} cells")
    return figure


def print_projections(methods: dict[str, list[Row]], network: Network) -> None:
    print(f"Network: {network.latency * 1e6:.2g} µs and {network.bandwidth / 1e9:.2g} GB/s")
    checks = (
        [
            method,
            int(row["ranks"]),
            "no" if row["more_ranks_than_cores"] else "yes",
            row["seconds"],
            projected(row, network),
        ]
        for method, rows in methods.items()
        for row in rows
        if row["ranks"] in (2, rows[-1]["ranks"])
    )
    print_table(
        "The model beside the runs",
        ["Method", "Ranks", "A core each", "Measured (s)", "Projected (s)"],
        checks,
    )
    for method, rows in methods.items():
        if not method.endswith("none") and rows[0]["ranks"] == 1 < rows[-1]["ranks"]:
            parts = carried_on(rows[0], rows[-1], network, FAR_RANKS, FAR_CELLS)
            title = f"Projection for {method} on {FAR_RANKS:,} ranks and {FAR_CELLS:.0e} cells"
            print_table(title, ["Part", "Seconds"], parts.items())
            own, *overheads = parts
            share, first = parts[own] / sum(parts.values()), max(overheads, key=parts.get)
            print(f"\nEfficiency {share:.0%}; first bottleneck: {first}.")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("table", type=Path)
    parser.add_argument("-o", "--output", type=Path, default=Path("speedup.png"))
    parser.add_argument(
        "--network", type=float, nargs=2, metavar=("SECONDS", "BYTES/S"), help="default: as on 2 ranks"
    )
    options = parser.parse_args()
    case, methods = read(options.table)
    measured = [
        Network(row["latency"], row["bandwidth"])
        for rows in methods.values()
        for row in rows
        if "latency" in row
    ]
    network = Network(*options.network) if options.network else next(iter(measured), None)
    draw_all(case, methods, network).savefig(options.output, dpi=100)
    if network:
        print_projections(methods, network)


if __name__ == "__main__":
    main()
