"""Sets a case up without running it, and describes what was understood."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from mgdd.case.keys import Section
from mgdd.case.quantity import Quantity
from mgdd.case.schema import Case, HeatCase
from mgdd.mesh.grid import Grid
from mgdd.mesh.refinement import RefinedMesh
from mgdd.mesh.summary import summarise, summary_lines
from mgdd.models.domain import Domain
from mgdd.parallel.world import this_rank_alone
from mgdd.preparation import build_domain, build_model, grid_domain, grid_of, parted_mesh, schedule_of

Lines = list[tuple[str, str]]
_MOST_CELLS = 500_000  # a cluster's case is tried on a coarser level, which a login node can hold


def inspect_case(case: Case) -> Lines:
    """Labels and text. Raises what the run would raise before its first step."""
    grid = grid_of(case)
    domain, of_mesh = _try_grid(case, grid) if grid else _try_triangles(case)
    places = {name: domain.place(at, f"output.gauges.{name}") for name, at in case.output.gauges.items()}
    model = build_model(domain, case)

    lines: Lines = [("model", case.model)]
    if case.description:
        lines.append(("description", " ".join(case.description.split())))
    lines += of_mesh
    lines += model.notes.items()
    lines += [(quantity.key, quantity.describe()) for quantity in _quantities(case)]
    lines += [
        (f"gauge {name}", "x = {:.8g} m, y = {:.8g} m".format(*place.point)) for name, place in places.items()
    ]
    return [*lines, ("time", _timing(case)), ("solver", _solving(case))]


def _try_triangles(case: Case) -> tuple[Domain, Lines]:
    parted = parted_mesh(case, 1)
    mesh = parted.mesh
    level = max(1, sum(cells <= _MOST_CELLS for cells in mesh.cells_by_level))
    domain = build_domain(this_rank_alone(), case, replace(parted, mesh=RefinedMesh(mesh.coarse, level)))
    return domain, summary_lines(summarise(mesh, parted.part))


def _try_grid(case: Case, grid: Grid) -> tuple[Domain, Lines]:
    (n, m), (hx, hy) = grid.shape, grid.spacing
    lines = [("grid", f"{n:,} × {m:,} nodes, {hx:.6g} m by {hy:.6g} m apart")]
    lines += [(f"boundary {name}", f"{size:,.6g} m") for name, size in grid.coarse.boundary_lengths().items()]
    if (shrink := math.sqrt(2 * _MOST_CELLS / grid.cells)) < 1:
        grid = replace(grid, shape=(max(3, int(n * shrink)), max(3, int(m * shrink))))
        lines.append(("tried on", "{:,} × {:,} nodes".format(*grid.shape)))
    return grid_domain(this_rank_alone(), case, grid), lines


def _solving(case: Case) -> str:
    solver = case.solver
    how = f"cycle {solver.cycle}"
    if solver.is_named:
        how = f"method {solver.method or 'auto'}" + (f", precond {solver.precond}" if solver.precond else "")
    elif isinstance(case, HeatCase) and case.physics.flows:
        how = "GMRES under a preconditioner that suits the flow"
    return f"{solver.decomposition}, {how}, to {solver.tolerance:g}"


def _quantities(value: Any) -> Iterator[Quantity]:
    if isinstance(value, Quantity):
        yield value
    elif isinstance(value, Section | dict | tuple):
        for item in value if isinstance(value, tuple) else dict(value).values():
            yield from _quantities(item)


def _timing(case: Case) -> str:
    schedule = schedule_of(case)
    if case.time is None or schedule is None:
        return "steady"
    time = case.time
    start = f" from {time.start.isoformat()}" if time.start else ""
    steps = math.ceil(time.duration / time.step - 1e-7)
    stepping = f"in at least {steps:,} steps of up to {time.step:g} s"
    return f"{time.duration:g} s{start}, {stepping}; fields at {1 + schedule.frames():,} times"
