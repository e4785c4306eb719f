"""What each released format stored must go on opening. Never rewrite a sample: add one for a new version."""

import json
import shutil
from pathlib import Path

import netCDF4
import pytest
from running import attempt, mgdd, solve

from mgdd.results.reader import StoredRun

SAMPLES = sorted((Path(__file__).parent / "samples").glob("version-*"))


@pytest.fixture(params=SAMPLES, ids=lambda path: path.name)
def sample(request, tmp_path):
    """A source of 2 a second in a closed pond, stopped at 20 s of 40. The water's ranks each left a file."""
    return shutil.copytree(request.param, tmp_path / "sample")


def gained(run, field):
    return (run.field(field) - run.field(field, 0)) @ run.field("face_area")


def test_the_files_of_the_ranks_still_join(sample):
    assert "added: 2" in mgdd("join", sample / "water").out
    with StoredRun(sample / "water") as run:
        assert run.times.tolist() == [0, 10, 20] and gained(run, "depth") == pytest.approx(40)


@pytest.mark.parametrize(
    ("name", "field"), [("water", "depth"), ("heat", "temperature"), ("grid", "temperature")]
)
def test_a_stored_run_still_resumes(sample, name, field):
    resumed = solve(sample, sample / f"{name}.yaml", out=name, flags=["--resume"])
    assert "resuming at t = 20 s" in resumed.log
    assert resumed["time"].tolist() == [0, 10, 20, 30, 40] and resumed.summary["balance_error"] < 1e-10
    with StoredRun(resumed.folder) as run:
        assert gained(run, field) == pytest.approx(80) and run.table("gauges.csv")["time"][0] == 0


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("water", ["16 cells · t = 20 s", "has not finished", "In by sources.pipe</td><td>40<"]),
        ("heat", ["4 → 16", "3.0 on average", "Held at 20 s</td><td>40<"]),
        ("grid", ["5 × 3 nodes", "2024-05-01 00:00:20 UTC", "Held at 20 s</td><td>40<"]),
    ],
)
def test_a_stored_run_is_still_reported_plotted_and_exported(sample, name, words):
    for verb, *options in (["report"], ["plot", "--time", 20], ["export"]):
        finished = mgdd(verb, sample / name, *options)
        assert (finished.status, finished.err) == (0, "")
    page = (sample / name / "report.html").read_text(encoding="utf-8")
    assert [word for word in words if word not in page] == []


@pytest.mark.parametrize("name", ["water/result.nc", "water/parts/rank-00001.nc", "water/checkpoint.nc"])
def test_a_file_of_a_later_format_is_refused_and_kept(sample, name):
    with netCDF4.Dataset(sample / name, "a") as file:
        file.mgdd_format_version = 99
    failed = attempt(sample, sample / "water.yaml", out="water", flags=["--resume"])
    assert failed.status == 2 and f"{name}: its format, 99, is that of a later mgdd" in failed.message
    assert len(list((sample / "water/parts").iterdir())) == 2


def test_a_summary_of_a_later_format_is_refused(sample):
    (sample / "heat/summary.json").write_text(json.dumps({"format_version": 99}))
    failed = mgdd("report", sample / "heat")
    assert failed.status == 2 and "summary.json: its format, 99" in failed.message


def test_parts_that_lack_a_rank_are_kept_until_it_is_back(sample):
    part = sample / "water/parts/rank-00001.nc"
    part.rename(sample / "away.nc")
    assert "files of 1 ranks, and the run had 2" in mgdd("join", sample / "water").message
    exported = mgdd("export", sample / "water")
    assert exported.status == 0 and "are left out" in exported.err
    (sample / "away.nc").rename(part)
    assert "added: 2" in mgdd("join", sample / "water").out
