"""What each released format stored must go on opening. Never rewrite a sample: add one for a new version."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from running import mgdd, solve

from mgdd.results.reader import StoredRun

SAMPLES = sorted((Path(__file__).parent / "samples").glob("version-*"))


@pytest.fixture(params=SAMPLES, ids=lambda path: path.name)
def sample(request, tmp_path):
    """A source of 2 a second in a closed pond, stopped at 20 s of 40. The water's ranks each left a file."""
    return shutil.copytree(request.param, tmp_path / "sample")


def gained(run, field):
    return (run.field(field) - run.field(field, 0)) @ np.repeat(run.mesh.coarse.areas / 4, 4)


def test_the_files_of_the_ranks_still_join(sample):
    assert "added: 2" in mgdd("join", sample / "water").out
    with StoredRun(sample / "water") as run:
        assert run.times.tolist() == [0, 10, 20] and gained(run, "depth") == pytest.approx(40)


@pytest.mark.parametrize(("name", "field"), [("water", "depth"), ("heat", "temperature")])
def test_a_stored_run_still_resumes(sample, name, field):
    resumed = solve(sample, sample / f"{name}.yaml", out=name, flags=["--resume"])
    assert "resuming at t = 20 s" in resumed.log
    assert resumed["time"].tolist() == [0, 10, 20, 30, 40] and resumed.summary["balance_error"] < 1e-10
    with StoredRun(resumed.folder) as run:
        assert gained(run, field) == pytest.approx(80) and run.table("gauges.csv")["time"][0] == 0
