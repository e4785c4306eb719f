import json
import sys

import pytest
from running import ROOT, attempt, launcher, mgdd, solve, start, wait_for, write_case

from mgdd.schedule import Schedule

PLATE = ROOT / "cases/plate.yaml"


def test_check_says_what_would_run_and_writes_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    checked = mgdd("check", ROOT / "cases/guaiba.yaml", "--set", "mesh.levels=2")
    assert checked.status == 0
    assert all(word in checked.out for word in ("synthetic", "144 steps", "boundary inflow", "gauge ipanema"))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("boundaries.tpo.value=1", "Did you mean top?"),
        ("boundaries.hole={where: x > 5, value: 1}", "boundaries.hole.where"),
        ("output.gauges.far=[1.5, 0.5]", "output.gauges.far: [1.5, 0.5] lies 0.5 m outside"),
        ("sources.far={at: [-1, 0], rate: 1}", "sources.far.at"),
        ("physics.conductivity=x - 0.5", "physics.conductivity"),
    ],
)
def test_check_and_solve_refuse_the_same_faults(tmp_path, setting, words):
    for finished in (mgdd("check", PLATE, "--set", setting), attempt(tmp_path, PLATE, setting)):
        assert finished.status == 2 and words in finished.message
    assert not (tmp_path / "out").exists()


def test_mesh_info_prints_only_json():
    shown = mgdd(
        "mesh", "info", ROOT / "meshes/guaiba.geojson", "--cells", 2818, "--levels", 2, "--parts", 4, "--json"
    )
    info = json.loads(shown.out)
    assert info["cells"][1] == 4 * info["cells"][0] == sum(info["parts"])
    assert info["area"] == pytest.approx(473.8e6, rel=0.015)
    assert info["max_angle"] < 90 and info["bed"] is None
    assert info["boundaries"]["inflow"] == pytest.approx(894, rel=0.01)


def test_mesh_info_invents_no_triangles_for_a_grid():
    finished = mgdd("mesh", "info", ROOT / "cases/cooler.yaml")
    assert finished.status == 2 and "five-point grid" in finished.message


def test_a_wrong_flag_is_bad_input():
    finished = mgdd("solve", PLATE, "--outt", "x")
    assert finished.status == 2 and "--outt" in finished.message


def test_results_go_under_the_name_of_the_case_and_progress_is_plain_in_a_log(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    finished = mgdd("solve", write_case(tmp_path, PLATE.read_text()), "--set", "mesh.levels=1")
    assert finished.status == 0 and finished.out == ""
    assert "100%" in finished.err and "left" in finished.err and "\x1b" not in finished.err
    assert {"result.nc", "gauges.csv", "summary.json", "result.png"} <= {
        p.name for p in (tmp_path / "out/case").iterdir()
    }


@pytest.mark.parametrize("every", [None, 0.1, 0.25, 0.3, 2])
def test_the_frames_to_come_are_counted_exactly(every):
    schedule = Schedule(duration=1, step=0.05, every=every, gauges_every=None)
    for t in (0, 0.3, 0.55, 0.95, 1):
        assert schedule.frames(t) == sum(stop.fields for stop in schedule.stops(t))


def test_a_verb_that_one_rank_can_do_is_done_once_under_mpirun(tmp_path):
    folder = solve(tmp_path, PLATE, "mesh.levels=1").folder
    finished = mgdd("export", folder, ranks=2)
    assert (finished.status, finished.out) == (0, f"{folder / 'result.vtkhdf'}\n"), finished.err


def test_warnings_of_any_rank_are_printed_once(tmp_path):
    program = """
import sys, warnings
from mgdd import InputWarning, simulation
from mgdd.cli.main import main
build = simulation.build_model
def warning_build(domain, case):
    rank = domain.sub.world.rank
    for text in ["all: alike", f"each: on rank {rank}", *[f"some: on rank {rank}"] * (rank > 0)]:
        warnings.warn(text, InputWarning)
    return build(domain, case)
simulation.build_model = warning_build
sys.exit(main(sys.argv[1:]))
"""
    arguments = ["solve", PLATE, "--set", "mesh.levels=1", "--out", tmp_path]
    finished = wait_for(start([*launcher(3), sys.executable, "-c", program, *arguments]))
    said = [line.removeprefix("mgdd: warning: ") for line in finished.err.splitlines()]
    assert said[:3] == ["all: alike", "each: on rank 0", "some: on rank 1"], finished.err
    assert finished.status == 0 and finished.err.count("mgdd: warning") == 3


def test_fields_and_gauges_hit_their_times_exactly(tmp_path):
    result = solve(tmp_path, PLATE, "mesh.levels=1", "output.every=0.033", "output.gauges_every=0.03")
    assert result["time"].tolist() == [0, 0.033, 0.066, 0.099, 0.1]
    assert result.gauges["time"].tolist() == [0, 0.03, 0.06, 0.09, 0.1]
