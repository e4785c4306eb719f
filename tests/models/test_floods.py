"""Wetting, drying, bores and the forcing of floods and tides."""

import numpy as np
import pytest
from running import ROOT, attempt, solve
from validation import exact

G = 9.81


def channel(length=1000, width=100, cells=200, levels=2, **sections):
    mesh = {"rectangle": [0, 0, length, width], "cells": cells, "levels": levels, "crs": "metres"}
    return {"model": "shallow-water", "mesh": mesh, **sections}


def checked(result):
    assert result["depth"].min() >= 0 and result.summary["balance_error"] < 1e-12
    assert (result["level"] == result["bed"])[result["depth"] == 0].all()
    return result


def error_of(folder, problem, *settings, **options):
    result = checked(solve(folder, problem.case, *settings, **options))
    return problem.error(result.x, result.y, result["face_area"], result["depth"][-1]), result


@pytest.mark.parametrize("downstream", [1, 0], ids=["Stoker", "Ritter"])
def test_a_dam_break_shortens_its_step_alike_on_any_ranks(tmp_path, downstream):
    (error, one), (_, three) = (error_of(tmp_path, exact.dam_break(downstream), ranks=n) for n in (1, 3))
    assert error < 0.01
    assert one.summary["steps"] == three.summary["steps"] > 50
    assert abs(one["depth"] - three["depth"]).max() < 1e-6


def test_the_error_in_thackers_bowl_falls_with_refinement(tmp_path):
    coarse, fine = (error_of(tmp_path, exact.bowl(levels))[0] for levels in (2, 3))
    assert fine < 0.04 and fine < 0.7 * coarse


def test_a_jump_stands_where_momentum_puts_it(tmp_path):
    assert error_of(tmp_path, exact.bump(), "mesh.levels=1", "time.duration=150")[0] < 0.02


def test_the_tide_in_a_quarter_annulus(tmp_path):
    assert error_of(tmp_path, exact.annulus(tmp_path), "mesh.levels=1")[0] < 0.01


def test_a_source_on_a_dry_bed_above_the_datum_counts_from_the_first_step(tmp_path):
    sections = {"sources": {"spring": {"at": [50, 50], "rate": 1}}, "time": {"duration": 60, "step": 10}}
    result = checked(solve(tmp_path, channel(100, physics={"bed": 200}, output={"every": 10}, **sections)))
    assert result.volumes == pytest.approx(result["time"], abs=1e-10)
    reach = np.hypot(result.x - 50, result.y - 50)
    assert np.isnan(result["arrival_time"][reach > 45]).all()
    assert np.nanmean(result["arrival_time"][reach < 6]) < np.nanmean(result["arrival_time"][reach > 12])


def test_a_discharge_onto_a_dry_slope_leaves_freely_at_the_normal_depth(tmp_path):
    case = channel(
        physics={"bed": "11 - x / 1000", "manning": 0.03},
        boundaries={"left": {"discharge": 100}, "right": {"outflow": "free"}},
        time={"duration": "90 min", "step": 30},
        output={"sections": {"middle": [[480, 0], [520, 100]], "back": [[0, 100], [0, 0]]}},
    )
    result = checked(solve(tmp_path, case, ranks=2))
    assert abs(result["depth"][-1] / (0.03 / 1e-3**0.5) ** 0.6 - 1).max() < 0.01
    assert result.gauges["middle.discharge"][-1] == pytest.approx(100, rel=1e-3)
    assert result.gauges["back.discharge"][1:] == pytest.approx(-100)
    budget = result.table("budget.csv")
    assert budget["boundaries.left"] == pytest.approx(100 * budget["time"])
    assert budget["held"][-1] == pytest.approx(result.volumes[-1])


def test_a_discharge_is_shared_by_conveyance(tmp_path):
    case = channel(
        physics={"bed": "where(y < 50, -4, -1)"},
        boundaries={"left": {"discharge": 5}, "right": {"level": 0}},
        time={"duration": 60, "step": 60},
        output={"sections": {"deep": [[0, 0], [0, 50]]}},
    )
    assert solve(tmp_path, case).gauges["deep.discharge"][-1] == pytest.approx(
        5 / (1 + 4 ** (-5 / 3)), rel=0.02
    )


def test_a_tide_that_falls_below_the_boundary_drains_and_refills_the_flat(tmp_path):
    case = channel(
        physics={"bed": "-0.5 + x / 2000"},
        boundaries={"left": {"tide": {"day": {"amplitude": 1, "phase": 270, "period": "12 h"}}}},
        time={"duration": "9 h", "step": 300},
        output={"every": "3 h", "gauges": {"flat": [500, 50]}},
    )
    result = checked(solve(tmp_path, case))
    assert result.volumes[1] < 0.03 * result.volumes[0]
    assert abs(result["level"][-1] - 1).max() < 0.01
    assert result.gauges["flat"].min() == pytest.approx(-0.25, abs=0.02)
    assert result.gauges["flat.depth"].min() < 0.01


def test_a_gauge_beside_dry_land_reads_the_water_and_not_the_bank(tmp_path):
    gauges = {"shore": [485, 50], "bank": [600, 50]}
    case = channel(
        physics={"bed": "x / 100 - 5"}, time={"duration": 60, "step": 60}, output={"gauges": gauges}
    )
    read = solve(tmp_path, case).gauges
    assert abs(read["shore"]).max() < 1e-12 and read["bank"] == pytest.approx(1, abs=0.15)
    assert (read["bank.depth"] == 0).all()


def test_depths_given_for_elevations_are_refused_by_their_sign(tmp_path):
    case = channel(physics={"bed": "3 + x / 1000"}, boundaries={"left": {"level": "sin(t)"}})
    failed = attempt(tmp_path, case | {"time": {"duration": 60, "step": 10}})
    assert failed.status == 2 and "sign" in failed.message


def test_rain_adds_and_evaporation_and_pumps_take_only_what_is_there(tmp_path):
    case = channel(
        100,
        physics={"bed": -0.01, "rain": "where(t < 100, 1e-4, 0)", "evaporation": "where(t > 200, 1e-4, 0)"},
        sources={"pump": {"at": [30, 30], "rate": "where(t > 100, -50, 0)"}},
        time={"duration": 600, "step": 20},
        output={"every": 100},
    )
    result = checked(solve(tmp_path, case))
    inputs = result.summary["budget"]["inputs"]
    assert result.volumes[1] == pytest.approx(200) and result.volumes[-1] == 0
    assert -100 < inputs["sources.pump"] < -1
    assert inputs["sources.pump"] + inputs["rain and evaporation"] == pytest.approx(-100)


@pytest.mark.parametrize("outflow", ["radiating", "free"])
def test_a_wave_leaves_without_reflection(tmp_path, outflow):
    case = channel(
        physics={"bed": -10, "manning": 0},
        initial={"level": "0.05 * exp(-((x - 500) / 100)^2)"},
        boundaries={side: {"outflow": outflow} for side in ("left", "right")},
        time={"duration": 100, "step": 0.5},
    )
    assert abs(solve(tmp_path, case)["level"][-1]).max() < 0.03 * 0.025


def test_viscosity_decays_a_shear_at_the_exact_rate(tmp_path):
    case = channel(
        400,
        physics={"bed": -5, "manning": 0, "viscosity": 10, "advection": False},
        initial={"velocity": ["0.01 * cos(pi * y / 100)", 0]},
        boundaries={side: {"level": 0} for side in ("left", "right")},
        time={"duration": 100, "step": 1},
    )
    result = solve(tmp_path, case, "mesh.levels=3")
    wanted = 0.01 * np.cos(np.pi * result.y / 100) * np.exp(-10 * (np.pi / 100) ** 2 * 100)
    assert np.sqrt(result.mean((result["velocity_x"][-1] - wanted) ** 2)) < 0.02 * wanted.max()


def test_a_ramp_brings_the_boundaries_in_from_the_initial_state(tmp_path):
    case = channel(
        physics={"bed": -10},
        initial={"level": 1},
        boundaries={"left": {"level": 2}, "right": {"discharge": 10}},
        time={"duration": "4 h", "step": 300, "ramp": "4 h"},
        output={"every": "2 h"},
    )
    result = solve(tmp_path, case)
    assert result["level"].mean(axis=1) == pytest.approx([1, 1.5, 2], abs=0.002)
    assert result.summary["budget"]["inputs"]["boundaries.right"] == pytest.approx(10 * 7200)


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_blow_up_says_where_and_when_and_keeps_what_it_has(tmp_path, ranks):
    stress = ["where(t > 30 and x > 800, 1e9, 0)", 0]
    case = channel(
        physics={"bed": -5, "wind_stress": stress}, time={"duration": 100, "step": 10}, output={"every": 10}
    )
    failed = attempt(tmp_path, case, ranks=ranks)
    assert (
        failed.status == 1 and "unstable at t = 30" in failed.message and "results so far" in failed.message
    )
    assert float(failed.message.split("near (")[1].split(",")[0]) > 700


@pytest.mark.parametrize(
    ("name", "settings"),
    [("dam-break", ["mesh.levels=1"]), ("guaiba-flood", ["mesh.levels=1", "mesh.cells=1000"])],
)
def test_the_shipped_floods_run_cleanly(tmp_path, name, settings):
    result = checked(solve(tmp_path, ROOT / f"cases/{name}.yaml", *settings))
    peak = max(column.max() for heading, column in result.gauges.items() if heading.endswith(".discharge"))
    # A gap passes more than Ritter's channel of its width, and less than a broad-crested weir.
    weir = 75 * (G * 10**3) ** 0.5
    low, high = {"dam-break": (8 / 27 * weir, (2 / 3) ** 1.5 * weir), "guaiba-flood": (29_000, 30_500)}[name]
    assert low < peak < high
    assert "synthetic" in result.log
