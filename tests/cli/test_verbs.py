import json

import pytest
from running import ROOT, attempt, mgdd, solve, write_case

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


def test_fields_and_gauges_hit_their_times_exactly(tmp_path):
    result = solve(tmp_path, PLATE, "mesh.levels=1", "output.every=0.033", "output.gauges_every=0.03")
    assert result["time"].tolist() == [0, 0.033, 0.066, 0.099, 0.1]
    assert result.gauges["time"].tolist() == [0, 0.03, 0.06, 0.09, 0.1]
