import numpy as np
import pytest
from running import solve

G = 9.81


def basin(length, width, cells=300, levels=2, **sections):
    mesh = {"rectangle": [0, 0, length, width], "cells": cells, "levels": levels}
    return {"model": "shallow-water", "mesh": mesh, **sections}


def test_a_seiche_keeps_its_shape_over_a_period(tmp_path):
    period = 2 * 10_000 / (G * 10) ** 0.5
    case = basin(
        10_000,
        2000,
        physics={"bed": -10, "manning": 0},
        initial={"level": "0.01 * cos(pi * x / 10000)"},
        time={"duration": period, "step": period / 100},
    )
    result = solve(tmp_path, case)
    first, last = result["level"]
    assert abs(last - first).max() < 0.04 * 0.01
    assert result.summary["steps"] == 100
    assert result.summary["balance_error"] < 1e-14


@pytest.mark.parametrize(
    ("wind", "stress"),
    [({"wind_stress": [0.2, 0]}, 0.2), ({"wind": {"speed": 10, "direction": 90}}, -1.225 * 1.45e-3 * 100)],
)
def test_wind_sets_the_surface_up(tmp_path, wind, stress):
    physics = {"bed": -4, "linear_friction": 2e-3, **wind}
    result = solve(tmp_path, basin(10_000, 2000, physics=physics, time={"duration": "6 h", "step": 120}))
    assert np.polyfit(result.x, result["level"][-1], 1)[0] == pytest.approx(stress / (1000 * G * 4), rel=0.01)


@pytest.mark.parametrize(
    ("law", "depth"),
    [({"manning": 0.03}, (2 * 0.03 / 2e-4**0.5) ** 0.6), ({"chezy": 40}, (2 / (40 * 2e-4**0.5)) ** (2 / 3))],
)
@pytest.mark.parametrize("step", [20, 300])
def test_uniform_flow_settles_at_the_normal_depth(tmp_path, law, depth, step):
    case = basin(
        5000,
        500,
        physics={"bed": "2e-4 * (5000 - x)", **law},
        initial={"level": "2e-4 * (5000 - x) + 2"},
        boundaries={"left": {"discharge": 1000}, "right": {"level": depth}},
        time={"duration": "5 h", "step": step},
    )
    result = solve(tmp_path, case)
    assert abs(result["depth"][-1] / depth - 1).max() < 0.01
    assert abs(result["velocity_x"][-1] * depth / 2 - 1).max() < 0.01
    assert result.summary["balance_error"] < 1e-13


@pytest.mark.parametrize("datum", [0, 800])
def test_a_lake_round_dry_islands_on_a_rough_bed_stays_at_rest(tmp_path, datum):
    physics = {"bed": f"{datum} - 1 + 1.5 * sin(x / 37) * cos(y / 53) + 0.3 * sin(x * y)", "coriolis": 1e-4}
    case = basin(
        1000, 800, physics=physics, initial={"level": datum + 0.1}, time={"duration": "2 h", "step": 120}
    )
    result = solve(tmp_path, case | {"boundaries": {"left": {"level": datum + 0.1}}})
    assert 0.02 < np.mean(result["depth"][-1] == 0) < 0.5
    assert result["max_speed"].max() < 1e-9
    assert abs(result["level"][-1] - np.maximum(result["bed"], datum + 0.1)).max() < 1e-10


def test_an_inertial_oscillation_turns_clockwise_at_constant_speed(tmp_path):
    f = 1e-4
    case = basin(
        1e7,
        1e7,
        physics={"bed": -0.1, "manning": 0, "coriolis": f},
        initial={"velocity": [0.01, 0]},
        time={"duration": 2 * np.pi / f, "step": 600},
        output={"gauges": {"middle": [5e6, 5e6]}},
    )
    gauges = solve(tmp_path, case).gauges
    velocity = gauges["middle.velocity_x"] + 1j * gauges["middle.velocity_y"]
    assert abs(velocity - 0.01 * np.exp(-1j * f * gauges["time"])).max() < 0.003 * 0.01
