import numpy as np
import pytest
from running import ROOT, attempt, solve

SIDES = ("left", "right", "bottom", "top")


def square(cells=120, levels=2, **sections):
    return {
        "model": "heat",
        "mesh": {"rectangle": [0, 0, 1, 1], "cells": cells, "levels": levels},
        **sections,
    }


def held_at(value):
    return {side: {"value": value} for side in SIDES}


def plate_series(x, y, t):
    m, n = np.arange(1, 400, 2)[:, None] * np.pi, np.arange(1, 40)[:, None] * np.pi
    steady = 40 / m * np.sin(m * x) * np.exp(m * (y - 1)) * np.expm1(-2 * m * y) / np.expm1(-2 * m)
    rates = m[:20] ** 2 + n.T**2
    amplitudes = 80 * n.T * np.cos(n.T) / (m[:20] * rates) * np.exp(-rates * t)
    return steady.sum(axis=0) + (np.sin(m[:20] * x) * (amplitudes @ np.sin(n * y))).sum(axis=0)


def test_the_plate_on_five_ranks_matches_its_fourier_series(tmp_path):
    result = solve(tmp_path, ROOT / "cases/plate.yaml", ranks=5)
    below = result.y < 0.9
    exact = plate_series(result.x[below], result.y[below], 0.1)
    assert abs(result["temperature"][-1][below] - exact).max() < 0.005
    assert result.summary["iterations"]["max"] <= 20
    assert (result.summary["steps"], result.summary["ranks"]) == (20, 5)
    assert result.summary["cells"][0] == pytest.approx(1337, rel=0.05)
    assert result.gauges["centre"][-1] == pytest.approx(plate_series(0.5, 0.5, 0.1)[0], abs=0.005)


def test_a_manufactured_solution_with_every_kind_of_boundary_is_second_order(tmp_path):
    exact = "exp(x) * sin(2 * y)"
    case = square(
        physics={"conductivity": "1 + x", "reaction": 2, "source": f"(4 + 3 * x) * {exact}"},
        boundaries={
            "left": {"value": exact},
            "bottom": {"value": exact},
            "top": {"flux": "(1 + x) * 2 * exp(x) * cos(2)"},
            "right": {"transfer": 4, "ambient": f"1.5 * {exact}"},
        },
        solver={"tolerance": 1e-11},
    )
    errors = []
    for levels in (2, 3, 4):
        result = solve(tmp_path, case, f"mesh.levels={levels}")
        miss = result["temperature"][0] - np.exp(result.x) * np.sin(2 * result.y)
        errors.append(np.sqrt(result.mean(miss**2)))
    assert np.log2(np.divide(errors[:-1], errors[1:])).min() > 1.9
    assert errors[-1] < 1e-4
    assert result.summary["balance_error"] < 1e-9


def test_steps_are_second_order_even_when_outputs_make_them_uneven(tmp_path):
    case = square(levels=1, physics={"source": "cos(3 * t)", "reaction": 1}, output={"every": 0.37})
    exact = (np.cos(3) + 3 * np.sin(3) - np.exp(-1)) / 10
    runs = [solve(tmp_path, case | {"time": {"duration": 1, "step": step}}) for step in (0.02, 0.01)]
    coarse, fine = (abs(run["temperature"][-1] - exact).max() for run in runs)
    assert coarse / fine > 3.5 and fine < 2e-4
    assert runs[0]["time"].tolist() == [0, 0.37, 0.74, 1]
    assert runs[0].summary["balance_error"] < 1e-7


@pytest.mark.parametrize("step", [0.001, 0.02, 0.1, 0.4, 5])
@pytest.mark.parametrize("value", [10, "where(t > 2.5 * STEP, 10, 0)"])
def test_a_sudden_boundary_value_does_not_ring(tmp_path, step, value):
    boundaries = held_at(str(value).replace("STEP", str(step)))
    case = square(boundaries=boundaries, time={"duration": 15 * step, "step": step}, output={"every": step})
    temperature = solve(tmp_path, case)["temperature"]
    assert temperature.max() < 10 + 1e-3 and temperature.min() > -1e-6
    assert np.diff(temperature, axis=0).min() > -1e-3


def test_conductivity_that_jumps_gives_the_flux_of_resistances_in_series(tmp_path):
    boundaries = {"left": {"value": 0}, "right": {"value": 1}}
    case = square(400, 4, physics={"conductivity": "where(x < 0.5, 1, 1e6)"}, boundaries=boundaries)
    result = solve(tmp_path, case, "solver.tolerance=1e-12")
    assert abs(result["temperature"][0] - np.minimum(2 * result.x, 1)).max() < 0.01
    assert result.summary["budget"]["inputs"]["boundaries.left"] == pytest.approx(-2, rel=0.01)


def test_an_insulated_steady_plate_has_mean_zero_or_no_solution(tmp_path):
    result = solve(tmp_path, square(levels=3, physics={"source": "cos(pi * x)"}))
    assert abs(result["temperature"][0] - np.cos(np.pi * result.x) / np.pi**2).max() < 2e-4
    assert abs(result.mean(result["temperature"][0])) < 1e-12
    failed = attempt(tmp_path, square(physics={"source": 1}))
    assert failed.status == 2 and "no steady state" in failed.message


def test_a_source_adds_its_rate_to_the_heat_held(tmp_path):
    sources = {"lamp": {"at": [0.3, 0.6], "rate": 5}}
    result = solve(
        tmp_path, square(physics={"capacity": 2}, sources=sources, time={"duration": 2, "step": 0.1})
    )
    assert result.mean(2 * result["temperature"][-1]) == pytest.approx(10, rel=1e-6)


def test_where_picks_edges_over_a_name(tmp_path):
    boundaries = {
        "window": {"where": "x < 1e-9 and y > 0.5", "flux": 2},
        "left": {"flux": 1},
        "right": {"value": 0},
    }
    inputs = solve(tmp_path, square(levels=4, boundaries=boundaries)).summary["budget"]["inputs"]
    assert inputs["boundaries.window"] == pytest.approx(1, abs=0.03)
    assert inputs["boundaries.window"] / 2 + inputs["boundaries.left"] == pytest.approx(1)


def test_gauges_reproduce_a_linear_field_up_to_the_corners(tmp_path):
    gauges = {"inside": [0.31, 0.77], "edge": [1, 0.5], "corner": [0, 1]}
    result = solve(
        tmp_path, square(boundaries=held_at("x + 2 * y"), output={"gauges": gauges}), "solver.tolerance=1e-12"
    )
    for name, (x, y) in gauges.items():
        assert result.gauges[name] == pytest.approx([x + 2 * y], abs=1e-8)
