"""Heat on a grid of nodes."""

import numpy as np
import pytest
from running import ROOT, attempt, mgdd, solve, write_case

VALIDATION = ROOT / "cases/validation.yaml"
EXACT = "exp(x) * sin(2 * y)"
EVERY_KIND = {
    "model": "heat",
    "mesh": {"rectangle": [0, 0, 1, 1], "grid": [21, 17]},
    "physics": {
        "conductivity": "1 + x",
        "capacity": 2,
        "reaction": 2,
        "velocity": ["1 + y", "x"],
        "source": f"(6 + 3 * x + 2 * y) * {EXACT} + 4 * x * exp(x) * cos(2 * y)",
    },
    "boundaries": {
        "left": {"value": EXACT},
        "bottom": {"value": EXACT},
        "top": {"flux": "(1 + x) * 2 * exp(x) * cos(2)"},
        "right": {"transfer": 4, "ambient": f"1.5 * {EXACT}"},
    },
    "solver": {"tolerance": 1e-11},
}


def grid(n, m, **sections):
    return {"model": "heat", "mesh": {"rectangle": [0, 0, 1, 1], "grid": [n, m]}, **sections}


@pytest.mark.parametrize(
    ("shape", "solver", "error", "most"),
    [
        ([50, 50], "{}", 9.790e-4, 25),
        ([25, 100], "{}", 4.024e-3, 25),
        ([10, 1000], "{}", 2.579e-2, 25),
        ([50, 50], "{method: sor}", 9.790e-4, 300),
        ([10, 1000], "{method: sor, tolerance: 1e-10}", 2.579e-2, 6000),
        ([25, 100], "{method: gmres, precond: ilut}", 4.024e-3, 40),
    ],
)
def test_the_validation_problem_has_the_error_of_centred_differences(tmp_path, shape, solver, error, most):
    result = solve(tmp_path, VALIDATION, f"mesh.grid={shape}", f"solver={solver}")
    x, y = result.x, result.y
    exact = 10 * x * y * (1 - x) * (1 - y) * np.exp(x**4.5)
    assert abs(result["temperature"][0] - exact).max() == pytest.approx(error, rel=1e-4)
    assert result.summary["iterations"]["max"] <= most


def test_every_kind_of_boundary_is_second_order(tmp_path):
    runs = [solve(tmp_path, EVERY_KIND, f"mesh.grid={shape}") for shape in ([21, 17], [41, 33])]
    coarse, fine = (abs(run["temperature"][0] - np.exp(run.x) * np.sin(2 * run.y)).max() for run in runs)
    assert coarse / fine > 3.7 and fine < 1e-3
    assert runs[1].summary["balance_error"] < 1e-9


def test_sor_sweeps_alike_on_three_ranks(tmp_path):
    given = "solver.method=sor", "output.gauges.a=[0.33, 0.34]", "time={duration: 0.4, step: 0.1}"
    one, three = (solve(tmp_path, EVERY_KIND, *given, ranks=ranks) for ranks in (1, 3))
    assert abs(one["temperature"] - three["temperature"]).max() < 1e-8
    assert three.gauges["a"] == pytest.approx(one.gauges["a"], abs=1e-8)
    assert three.summary["balance_error"] < 1e-8
    assert three.summary["iterations"] == one.summary["iterations"]


def test_a_run_resumes_on_other_ranks(tmp_path):
    case = EVERY_KIND | {"time": {"duration": 0.8, "step": 0.1}, "output": {"every": 0.2, "per_rank": True}}
    solve(tmp_path, case, "time.duration=0.4", out="halves")
    halves = solve(tmp_path, case, out="halves", flags=["--resume"], ranks=3)
    assert "resuming at t = 0.4" in halves.log
    assert abs(halves["temperature"] - solve(tmp_path, case)["temperature"]).max() < 1e-8


def test_a_mode_decays_at_its_rate(tmp_path):
    case = grid(
        41,
        5,
        initial={"temperature": "300 + sin(pi * x)"},
        boundaries={"left": {"value": 300}, "right": {"value": 300}},
        time={"duration": 0.1, "step": 0.002},
        output={"gauges": {"middle": [0.5, 0.4]}},
    )
    result = solve(tmp_path, case)
    assert result.gauges["middle"][-1] - 300 == pytest.approx(np.exp(-0.1 * np.pi**2), rel=1e-3)
    lost = (np.exp(-0.1 * np.pi**2) - 1) / np.pi
    assert result.summary["budget"]["inputs"]["boundaries.left"] == pytest.approx(lost, rel=2e-3)


def test_a_fast_flow_does_not_oscillate(tmp_path):
    boundaries = {"left": {"value": "y > 0.5"}, "right": {"value": 0}, "bottom": {"value": 0}}
    result = solve(tmp_path, grid(30, 30, physics={"velocity": [1e4, 3e3]}, boundaries=boundaries))
    assert result["temperature"].min() > -1e-7 and result["temperature"].max() < 1 + 1e-7
    assert "first order" in result.summary["notes"]["convection"]


def test_an_insulated_grid_has_mean_zero_or_no_solution(tmp_path):
    result = solve(tmp_path, grid(81, 61, physics={"source": "cos(pi * x)"}))
    assert abs(result["temperature"][0] - np.cos(np.pi * result.x) / np.pi**2).max() < 2e-5
    failed = attempt(tmp_path, grid(9, 9, physics={"source": 1}))
    assert failed.status == 2 and "no steady state" in failed.message


def test_each_node_is_a_face_with_its_rectangle(tmp_path):
    result = solve(tmp_path, ROOT / "cases/cooler.yaml")
    x, y = (result[f"node_{axis}"][result["face_nodes"]] for axis in "xy")
    areas = (x * np.roll(y, -1, axis=1) - y * np.roll(x, -1, axis=1)).sum(axis=1) / 2
    assert areas == pytest.approx(result["face_area"]) and areas.sum() == pytest.approx(1)
    assert (result.x[52], result.y[52]) == pytest.approx((0.02, 0.02))
    assert (x[52].mean(), y[52].mean()) == pytest.approx((0.02, 0.02))
    assert result["temperature"][0][[0, 1, -51]].tolist() == [200, 70, 200]
    assert result.gauges["centre"][0] == pytest.approx(result["temperature"][0][25 * 51 + 25])


def test_the_wells_draw_on_each_end_by_the_lever_rule(tmp_path):
    summary = solve(tmp_path, ROOT / "cases/groundwater.yaml").summary
    assert summary["budget"]["inputs"]["boundaries.right"] == pytest.approx(250 * (1500 + 3200) / 5000)
    assert summary["iterations"]["max"] < 30  # though its cells are ten times as long as wide


def test_check_describes_a_grid(tmp_path):
    checked = mgdd("check", VALIDATION)
    assert checked.status == 0 and "50 × 50 nodes" in checked.out


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"mesh": {"rectangle": [0, 0, 1, 1], "grid": [2, 9]}}, "mesh.grid"),
        ({"mesh": {"rectangle": [0, 0, 1, 1], "grid": [9, 9], "levels": 3}}, "levels"),
        ({"model": "shallow-water", "time": {"duration": 1, "step": 1}}, "heat model only"),
        ({"output": {"gauges": {"far": [2, 0]}}}, "outside"),
        ({"boundaries": {"lef": {"value": 0}}}, "Did you mean left"),
    ],
)
def test_a_faulty_grid_is_refused(tmp_path, change, words):
    failed = mgdd("check", write_case(tmp_path, grid(9, 9) | change))
    assert failed.status == 2 and words in failed.message
