"""The results of Souza and Reis's report on five-point differences, with its surface plots."""

import argparse
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import scipy.sparse as sp
from matplotlib.figure import Figure
from measuring.command import CASES, solve
from measuring.tables import print_table
from scipy.sparse.linalg import spsolve

TIGHT = "solver.tolerance=1e-10"
SOR = ("solver.method=sor",)
GMRES = ("solver.method=gmres", "solver.precond=ilut", "solver.drop=1e-4", "solver.density=20")
JACOBI = ("solver.method=jacobi", "solver.max_iterations=100000")
PRESCRIBED = "boundaries.right={value: 70}"
REPORT = {  # iterations, seconds: of SOR and of GMRES
    (50, 50): ("4,270, 1.49", "27, 0.041"),
    (25, 100): ("7,996, 2.82", "27, 0.043"),
    (100, 100): ("16,064, 8.32", "30, 0.29"),
    (10, 1000): ("568,724, 699", "44, 0.25"),
    (500, 1000): ("gave up", "156, 571"),
    (1000, 1000): ("gave up", "gave up"),
}


class Run:
    """x, y and u are (m, n)."""

    def __init__(self, case: str, shape: tuple[int, int], *settings: str) -> None:
        with tempfile.TemporaryDirectory() as folder:
            given = f"mesh.grid={list(shape)}", *settings
            self.summary = solve(CASES / f"{case}.yaml", *given, out=Path(folder))
            with netCDF4.Dataset(Path(folder) / "result.nc") as file:
                names = ("face_x", "face_y", "temperature")
                self.x, self.y, self.u = (np.array(file[name][:]).reshape(shape[::-1]) for name in names)

    def __str__(self) -> str:
        return f"{self.summary['iterations']['max']:,}, {self.summary['seconds']['linear']:.2g}"


def validation_rows(most_nodes: int) -> Iterator[list[str]]:
    for (n, m), (their_sor, their_gmres) in REPORT.items():
        if n * m <= most_nodes:
            default, sor, gmres = (Run("validation", (n, m), TIGHT, *how) for how in ((), SOR, GMRES))
            jacobi = str(Run("validation", (n, m), TIGHT, *JACOBI)) if max(n, m) <= 100 else ""
            x, y = default.x, default.y
            error = abs(default.u - 10 * x * y * (1 - x) * (1 - y) * np.exp(x**4.5)).max()
            ours = str(sor), jacobi, their_gmres, str(gmres), str(default)
            yield [f"{n} × {m}", f"{error:.3e}", their_sor, *ours]


def one_sided(
    run: Run, fixed: np.ndarray, reaction: float, source: np.ndarray, transfer: float
) -> np.ndarray:
    """The same problem with the report's first-order boundaries. `transfer` is to 70, on the right."""
    (m, n), hx, hy = run.u.shape, run.x[0, 1], run.y[1, 0]

    def second_difference(count: int, h: float) -> Any:
        first = sp.eye_array(count - 1, count, k=1) - sp.eye_array(count - 1, count)
        return first.T @ first / h**2

    leak = (run.x == run.x.max()).ravel() * transfer / hx
    matrix = sp.kronsum(second_difference(n, hx), second_difference(m, hy)) + sp.diags_array(reaction + leak)
    fixed = fixed.ravel()
    matrix = sp.diags_array(1.0 - fixed) @ matrix + sp.diags_array(1.0 * fixed)
    return spsolve(matrix.tocsc(), np.where(fixed, run.u.ravel(), source.ravel() + 70 * leak)).reshape(m, n)


def cooler_rows() -> Iterator[list[str]]:
    for n in (51, 101, 201):
        run = Run("cooler", (n, n), TIGHT)
        theirs = one_sided(run, (run.x == 0) | (run.y == 0) | (run.y == 1), 1, np.full_like(run.u, 70), 1)
        values = [u[n // 2, column] for column in (n // 2, -1) for u in (theirs, run.u)]
        values.append(Run("cooler", (n, n), TIGHT, PRESCRIBED).u[n // 2, n // 2])
        yield [f"{n} × {n}", *(f"{value:.6f}" for value in values)]


def groundwater_rows() -> Iterator[list[str]]:
    for n, m in ((51, 21), (101, 201)):
        rate = -250 * 5000 / (n - 1) * 1000 / (m - 1)  # the report's −250 is for each unit of a node's area
        wells = [f"sources.{name}.rate={rate}" for name in ("west", "east")]
        run, sor, gmres = (Run("groundwater", (n, m), TIGHT, *wells, *how) for how in ((), SOR, GMRES))
        at_wells = sum(np.hypot(run.x - x, run.y - y) < 1 for x, y in ((1500, 600), (3200, 250)))
        theirs = one_sided(run, (run.x == 0) | (run.x == 5000), 0, -250.0 * at_wells, 0)
        yield [f"{n} × {m}", f"{theirs.min():,.2f}", f"{run.u.min():,.2f}", str(sor), str(gmres)]


def draw(folder: Path) -> None:
    def surface(axes: Any, run: Run, title: str) -> None:
        axes.plot_surface(run.x, run.y, run.u, cmap="viridis", rcount=100, ccount=100, antialiased=False)
        axes.set(title=title, xlabel="x", ylabel="y")
        axes.set_box_aspect(None, zoom=0.88)
        axes.locator_params(nbins=4)

    figure = Figure(figsize=(11, 3.7), layout="constrained")
    runs = {
        "Validation": Run("validation", (100, 100)),
        "Cooler, mixed condition": Run("cooler", (51, 51)),
        "Cooler, prescribed value": Run("cooler", (51, 51), PRESCRIBED),
    }
    for place, (title, run) in enumerate(runs.items(), 1):
        surface(figure.add_subplot(1, 3, place, projection="3d"), run, title)
    figure.savefig(folder / "five-point-surfaces.png", dpi=75)

    figure, run = Figure(figsize=(11, 3.7), layout="constrained"), Run("groundwater", (101, 201))
    left, right = figure.add_gridspec(1, 2, width_ratios=[1, 1.5])
    surface(figure.add_subplot(left, projection="3d", azim=-110, elev=22), run, "Groundwater pressure")
    axes = figure.add_subplot(right, aspect=1, xlabel="x", ylabel="y", title="Velocity, −k ∇p")
    v, u = np.gradient(-run.u, run.y[:, 0], run.x[0])
    speed, some = np.hypot(u, v), np.s_[12::25, 1::3]
    shades = axes.contourf(run.x, run.y, np.log10(np.clip(speed, 1e-2, 1)), 8, cmap="YlGnBu")
    axes.quiver(
        run.x[some], run.y[some], u[some] / speed[some], v[some] / speed[some], pivot="middle", scale=45
    )
    figure.colorbar(shades, ax=axes, location="bottom", label="log₁₀ speed", shrink=0.5, ticks=[-2, -1, 0])
    figure.savefig(folder / "five-point-groundwater.png", dpi=75)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--most-nodes", type=int, default=10**6, help="leave out larger validation grids")
    parser.add_argument("--pictures", type=Path, default=Path("out"), help="the folder for the plots")
    given = parser.parse_args()
    given.pictures.mkdir(parents=True, exist_ok=True)
    draw(given.pictures)
    methods = ["Their SOR", "Our SOR", "Our Jacobi", "Their GMRES", "Our GMRES", "Our default"]
    print_table(
        "Validation: iterations, seconds", ["Grid", "Error", *methods], validation_rows(given.most_nodes)
    )
    sides = {
        "Mixed": ((), "38,731, 34", "32, 0.40"),
        "Prescribed": ((PRESCRIBED,), "28,882, 21.9", "31, 0.50"),
    }
    rows = (
        [
            name,
            sor,
            Run("cooler", (101, 101), TIGHT, *side, *SOR),
            gmres,
            Run("cooler", (101, 101), TIGHT, *side, *GMRES),
        ]
        for name, (side, sor, gmres) in sides.items()
    )
    print_table(
        "Cooler on 101 × 101", ["Right side", "Their SOR", "Our SOR", "Their GMRES", "Our GMRES"], rows
    )
    places = [f"{place}, {kind}" for place in ("Centre", "Tip") for kind in ("one-sided", "ours")]
    print_table("Cooler's temperatures", ["Grid", *places, "Centre, prescribed"], cooler_rows())
    header = ["Grid", "Lowest, one-sided", "Lowest, ours", "Our SOR", "Our GMRES"]
    print_table("Groundwater", header, groundwater_rows())


if __name__ == "__main__":
    main()
