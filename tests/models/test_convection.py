"""Heat that a flow carries, on triangles."""

import meshpy.triangle
import numpy as np
import pytest
from running import attempt, solve

EXACT = "exp(x) * sin(2 * y)"
LEFT, RIGHT = "x < 1e-9", "x > 1 - 1e-9"


@pytest.fixture(params=["acute", "obtuse"])
def mesh(request, tmp_path):
    return obtuse_square(tmp_path) if request.param == "obtuse" else unit_square()


def obtuse_square(folder):
    """Triangle's own mesh, unsmoothed."""
    square = meshpy.triangle.MeshInfo()
    square.set_points([(0, 0), (1, 0), (1, 1), (0, 1)])
    square.set_facets([(side, (side + 1) % 4) for side in range(4)])
    built = meshpy.triangle.build(square, max_volume=0.01)
    for suffix, rows, header in (("node", built.points, "2 0 0"), ("ele", built.elements, "3 0")):
        table = np.column_stack([np.arange(len(rows)), np.array(rows)])
        np.savetxt(folder / f"square.{suffix}", table, "%.17g", header=f"{len(rows)} {header}", comments="")
    return {"file": str(folder / "square.node"), "crs": "metres"}


def unit_square():
    return {"rectangle": [0, 0, 1, 1], "cells": 200}


def heat(mesh, levels, **sections):
    return {"model": "heat", "mesh": mesh | {"levels": levels}, **sections}


def front(mesh, conductivity, levels=3):
    """A jump that crosses the square on a slant, and meets a cold wall."""
    return heat(
        mesh,
        levels,
        physics={"conductivity": conductivity, "velocity": [1, 0.5]},
        boundaries={"all": {"where": "y < 1 - 1e-9", "value": "300 + (y > 0.3 and x < 0.5)"}},
    )


def miss(result, exact):
    return np.sqrt(result.mean((result["temperature"][-1] - exact) ** 2))


@pytest.mark.parametrize("k", [1, 1e-6])
def test_a_flow_with_divergence_is_second_order(tmp_path, mesh, k):
    source = f"(3 * {k} + 2 + 2 * y) * {EXACT} + (2 + 4 * x * y) * exp(x) * cos(2 * y)"
    physics = {"conductivity": k, "capacity": 2, "velocity": ["1 + y", "0.5 + x * y"], "source": source}
    boundaries = {
        "rest": {"where": "x < 2", "value": EXACT},
        "exit": {"where": RIGHT, "flux": f"{k} * {EXACT}"},
    }
    runs = [solve(tmp_path, heat(mesh, levels, physics=physics, boundaries=boundaries)) for levels in (3, 4)]
    coarse, fine = (miss(run, np.exp(run.x) * np.sin(2 * run.y)) for run in runs)
    assert coarse / fine > 3.5 and fine < 2e-4
    summary = runs[1].summary
    assert summary["balance_error"] < 1e-7 and summary["iterations"]["max"] < 50
    # ∫ T ∇·(c v) = ∫ 2 x T
    assert summary["budget"]["inputs"]["divergence"] == pytest.approx(1 - np.cos(2), rel=1e-3)


@pytest.mark.parametrize("k", [1e-3, 1e-8])
def test_a_front_stays_sharp_and_within_its_bounds(tmp_path, mesh, k):
    result = solve(tmp_path, front(mesh, k))
    rise = result["temperature"][0] - 300
    assert rise.min() > -1e-7 and rise.max() < 1 + 1e-7
    # First-order upwinding leaves 0.127 on the acute mesh.
    assert miss(result, 300 + (result.y > 0.3 + 0.5 * result.x)) < 0.12
    assert result.summary["balance_error"] < 1e-7
    assert abs(result.summary["budget"]["inputs"]["divergence"]) < 1e-9


def test_three_ranks_agree_with_one(tmp_path):
    case = front(obtuse_square(tmp_path), 5e-3, levels=2)
    one, three = (solve(tmp_path, case, "solver.tolerance=1e-10", ranks=ranks) for ranks in (1, 3))
    assert abs(one["temperature"] - three["temperature"]).max() < 1e-7
    assert three.summary["budget"]["inputs"] == pytest.approx(one.summary["budget"]["inputs"], abs=1e-6)


def test_an_eddy_with_closed_streamlines_is_solved(tmp_path):
    physics = {"conductivity": 1e-4, "velocity": ["sin(pi * x) * cos(pi * y)", "-cos(pi * x) * sin(pi * y)"]}
    boundaries = {"left": {"value": 0}, "right": {"value": 1}}
    result = solve(tmp_path, heat(unit_square(), 3, physics=physics, boundaries=boundaries))
    core = np.hypot(result.x - 0.5, result.y - 0.5) < 0.3
    assert abs(result["temperature"][0][core] - 0.5).max() < 0.05


def test_a_pulse_in_a_quickening_flow_is_second_order(tmp_path):
    physics = {"conductivity": 1e-9, "velocity": ["0.5 + 5 * t", 0]}
    initial = {"temperature": "exp(-60 * ((x - 0.4)^2 + (y - 0.5)^2))"}
    errors = []
    for levels in (2, 3):
        time = {"duration": 0.2, "step": 0.08 / 2**levels}
        result = solve(tmp_path, heat(unit_square(), levels, physics=physics, initial=initial, time=time))
        errors.append(miss(result, np.exp(-60 * ((result.x - 0.6) ** 2 + (result.y - 0.5) ** 2))))
    assert errors[0] / errors[1] > 3.4 and errors[1] < 4e-3


@pytest.mark.parametrize("step", [0.02, 0.2])
def test_a_moving_front_never_overshoots_and_brings_its_heat(tmp_path, mesh, step):
    case = heat(
        mesh,
        2,
        physics={"conductivity": 1e-7, "capacity": 3, "velocity": [1, 0]},
        boundaries={"inlet": {"where": LEFT, "value": 1}},
        time={"duration": 20 * step, "step": step},
        output={"every": step},
    )
    result = solve(tmp_path, case)
    temperature = result["temperature"]
    assert temperature.min() > -1e-6 and temperature.max() < 1 + 1e-6
    assert result.mean(temperature[-1]) == pytest.approx(min(20 * step, 1), rel=1e-3)
    assert result.summary["budget"]["inputs"]["carried"] == pytest.approx(3 * min(20 * step, 1), rel=1e-3)
    assert result.summary["balance_error"] < 1e-7


def test_a_steady_flow_needs_something_to_tie_its_temperature(tmp_path):
    failed = attempt(tmp_path, heat(unit_square(), 1, physics={"velocity": [1, 0]}))
    assert failed.status == 2 and "physics.velocity" in failed.message
    outlet_only = {"physics": {"velocity": [1e5, 0], "source": 1}, "boundaries": {"right": {"value": 0}}}
    failed = attempt(tmp_path, heat(unit_square(), 1, **outlet_only))
    assert failed.status == 1 and "where the flow enters" in failed.message


def test_too_few_iterations_for_the_limiter_fail_the_run(tmp_path):
    failed = attempt(tmp_path, front(unit_square(), 1e-8, levels=2), "solver.max_iterations=5")
    assert failed.status == 1 and "did not converge" in failed.message
