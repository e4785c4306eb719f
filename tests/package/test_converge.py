import json

import numpy as np
import pytest
from running import mgdd, write_case

POINTS = np.array([[0.5, 0.5], [0.31, 0.62], [0.77, 0.41], [0.58, 0.23]])
SINES = np.sin(np.pi * POINTS).prod(axis=1)
CASE = {
    "model": "heat",
    "mesh": {"rectangle": [0, 0, 1, 1], "cells": 200, "levels": 4},
    "physics": {"source": "2 * pi^2 * sin(pi * x) * sin(pi * y)"},
    "boundaries": {"all": {"where": "x > -1", "value": 0}},
    "output": {"gauges": {f"g{k}": point for k, point in enumerate(POINTS.tolist())}},
}
DECAY = {
    "physics": {},
    "initial": {"temperature": "sin(pi * x) * sin(pi * y)"},
    "time": {"duration": 0.05, "step": 0.00125},
}


def converge(folder, keys, *flags, ranks=1):
    finished = mgdd("converge", write_case(folder, CASE | keys), "--json", *flags, ranks=ranks)
    assert finished.status == 0, finished.err
    return json.loads(finished.out)


@pytest.mark.parametrize(
    ("keys", "exact", "ranks"),
    [
        ({}, SINES, 2),
        ({"mesh": {"rectangle": [0, 0, 1, 1], "grid": [64, 65]}}, SINES, 1),
        (DECAY, SINES * np.exp(-0.1 * np.pi**2), 1),
    ],
    ids=["steady", "grid", "transient"],
)
def test_order_two_and_the_true_error(keys, exact, ranks, tmp_path):
    found = converge(tmp_path, keys, ranks=ranks)
    for gauge, true in zip(found["gauges"].values(), exact, strict=True):
        assert gauge["converging"] and len(gauge["values"]) == len(found["cells"])
        assert gauge["order"] == pytest.approx(2, abs=0.3)
        assert 0.5 < gauge["error"] / abs(gauge["values"][-1] - true) < 2


def test_the_step_halves_with_the_cells_unless_it_is_kept(tmp_path):
    keys = DECAY | {"time": {"duration": 0.08, "step": 0.01}}
    assert converge(tmp_path, keys)["time_steps"] == [0.08, 0.04, 0.02, 0.01]
    assert converge(tmp_path, keys, "--keep-step")["time_steps"] == [0.01] * 4


def test_a_gauge_on_a_well_is_not_converging(tmp_path):
    keys = {"physics": {}, "sources": {"well": {"at": [0.5, 0.5], "rate": 1}}}
    gauges = converge(tmp_path, keys)["gauges"]
    assert not gauges["g0"]["converging"] and gauges["g0"]["error"] is None
    assert "not yet converging" in mgdd("converge", tmp_path / "case.yaml").out


def test_a_field_that_every_level_holds_exactly_has_no_order(tmp_path):
    keys = {"physics": {}, "boundaries": {"all": {"where": "x > -1", "value": "1 + x"}}}
    for gauge in converge(tmp_path, keys)["gauges"].values():
        assert gauge["converging"] and gauge["order"] is None and gauge["error"] < 1e-6


@pytest.mark.parametrize(("setting", "remedy"), [("mesh.levels=2", "levels=3"), ("output=null", "Add one")])
def test_a_study_needs_levels_and_gauges(setting, remedy, tmp_path):
    finished = mgdd("converge", write_case(tmp_path, CASE), "--set", setting)
    assert finished.status == 2 and remedy in finished.message


def test_water_on_an_obtuse_mesh_is_warned_of(tmp_path):
    (tmp_path / "raw.node").write_text("5 2 0 0\n1 0 0\n2 1 0\n3 1 1\n4 0 1\n5 0.5 0.2\n")
    (tmp_path / "raw.ele").write_text("4 3 0\n1 1 2 5\n2 2 3 5\n3 3 4 5\n4 4 1 5\n")
    keys = {"model": "shallow-water", "mesh": {"file": "raw.ele", "levels": 3}, "boundaries": {}}
    keys |= {"physics": {"bed": -1}, "time": {"duration": 1, "step": 1}}
    finished = mgdd("converge", write_case(tmp_path, CASE | keys))
    assert finished.status == 0 and "mesh.remesh=true" in finished.err


def test_water_is_of_second_order_in_space(tmp_path):
    keys = {"model": "shallow-water", "boundaries": {}, "initial": {"level": "1e-5 * cos(pi * x)"}}
    keys["physics"] = {"bed": -1, "manning": 0, "advection": False, "gravity": 1}
    keys |= {"time": {"duration": 0.8, "step": 0.005}, "solver": {"tolerance": 1e-11}}
    keys["output"] = {"gauges": {"a": [0.81, 0.91], "b": [0.86, 0.03]}}
    for gauge in converge(tmp_path, keys, "--keep-step")["gauges"].values():
        assert gauge["order"] == pytest.approx(2, abs=0.3)
