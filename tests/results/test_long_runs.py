"""Checkpoints, kills, reruns and full disks."""

import os
import shutil
import signal
import sys
import time
from pathlib import Path

import netCDF4
import numpy as np
import pytest
from running import ROOT, Result, attempt, launcher, mgdd, solve, start, wait_for

from mgdd.results.reader import StoredRun

FLAT, PLATE = ROOT / "cases/tidal-flat.yaml", ROOT / "cases/plate.yaml"
SMALL = ("mesh.cells=200", "mesh.levels=2", "solver.tolerance=1e-11")
RESUME = {"out": "broken", "flags": ["--resume"]}


def assert_same(result, unbroken, field, tolerance):
    assert np.array_equal(result["time"], unbroken["time"])
    assert abs(result[field] - unbroken[field]).max() < tolerance
    for name in ("gauges.csv", "budget.csv"):
        found, wanted = result.table(name), unbroken.table(name)
        assert list(found) == list(wanted) and np.array_equal(found["time"], wanted["time"])
        for column in wanted:
            assert abs(found[column] - wanted[column]).max() <= tolerance * max(1, abs(wanted[column]).max())
    assert result.summary["steps"] == unbroken.summary["steps"]


@pytest.mark.parametrize("per_rank", [False, True])
def test_fifty_steps_and_fifty_more_on_other_ranks_equal_a_hundred(tmp_path, per_rank):
    settings = (*SMALL, "time.step=300", "output.every=3000")
    unbroken = solve(tmp_path, FLAT, *settings, "time.duration=30000")
    settings += (f"output.per_rank={per_rank}",)
    solve(tmp_path, FLAT, *settings, "time.duration=15000", out="broken", ranks=2)
    resumed = solve(tmp_path, FLAT, *settings, "time.duration=30000", ranks=3, **RESUME)
    assert "resuming at t = 15000 s, with other time.duration" in resumed.log
    assert_same(resumed, unbroken, "depth", 1e-7)
    assert abs(resumed["max_speed"] - unbroken["max_speed"]).max() < 1e-6
    assert resumed.summary["balance_error"] < 1e-13 and not (resumed.folder / "parts").exists()


def test_heat_resumes_at_second_order_and_with_another_step_and_gauge(tmp_path):
    settings = (*SMALL, "output.every=0.05")
    unbroken = solve(tmp_path, PLATE, *settings)
    solve(tmp_path, PLATE, *settings, "time.duration=0.05", out="broken")
    assert_same(solve(tmp_path, PLATE, *settings, **RESUME), unbroken, "temperature", 1e-9)
    longer = (*settings, "time.duration=0.2")
    resumed = solve(tmp_path, PLATE, *longer, "time.step=0.01", "output.gauges.new=[0.2, 0.2]", **RESUME)
    assert abs(resumed["temperature"][-1] - solve(tmp_path, PLATE, *longer)["temperature"][-1]).max() < 0.005
    with StoredRun(resumed.folder) as run:
        assert np.isnan(run.table("gauges.csv")["new"]).tolist() == [True] * 21 + [False] * 10


@pytest.mark.parametrize(
    ("case", "setting", "words"),
    [
        (FLAT, "mesh.levels=1", "mesh.levels was 2 and is 1"),
        (FLAT, "physics.bed=-5", "another bed"),
        (FLAT, "time.duration=120", "after the case's end"),
        (PLATE, "mesh.levels=2", "model was shallow-water and is heat"),
    ],
)
def test_a_checkpoint_of_something_else_is_refused_and_kept(tmp_path, case, setting, words):
    folder = solve(tmp_path, FLAT, *SMALL, "time.duration=600", out="broken").folder
    before = {path.name: path.read_bytes() for path in folder.iterdir()}
    failed = attempt(tmp_path, case, *SMALL, setting, **RESUME)
    assert failed.status == 2 and words in failed.message
    assert before == {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_checkpoint_that_is_cut_off_or_from_a_later_version_is_refused(tmp_path):
    checkpoint = solve(tmp_path, PLATE, *SMALL, out="broken").folder / "checkpoint.nc"
    os.truncate(checkpoint, checkpoint.stat().st_size - 4000)
    assert "cut off" in attempt(tmp_path, PLATE, *SMALL, **RESUME).message
    with netCDF4.Dataset(checkpoint, "a") as file:
        file.mgdd_format_version = 99
    assert "Upgrade" in attempt(tmp_path, PLATE, *SMALL, **RESUME).message


def started(folder, ranks, *settings, resume=False):
    overrides = [word for setting in (*SMALL, *settings) for word in ("--set", setting)]
    command = [*launcher(ranks), sys.executable, "-m", "mgdd", "solve", FLAT, "--out", folder, *overrides]
    return start(command + ["--resume"] * resume)


def wait_for_rows(process, folder, rows):
    deadline, table = time.monotonic() + 200, folder / "gauges.csv"
    while not (table.exists() and table.read_bytes().count(b"\n") > rows):
        assert process.poll() is None and time.monotonic() < deadline, wait_for(process, 1).err
        time.sleep(0.002)


def ranks_of(folder):
    found = []
    for path in Path("/proc").glob("[0-9]*/cmdline"):
        try:
            words = path.read_text(errors="replace").split("\0")
        except OSError:
            continue
        if words[0] == sys.executable and str(folder) in words:
            found.append(int(path.parent.name))
    return found


@pytest.mark.skipif(sys.platform != "linux", reason="finds the ranks in /proc")
def test_a_run_that_is_killed_again_and_again_ends_like_an_unbroken_one(tmp_path):
    unbroken, folder, random = solve(tmp_path, FLAT, *SMALL), tmp_path / "broken", np.random.default_rng(3)
    for rows, ranks, per_rank in ((100, 2, False), (300, 3, True), (500, 1, False)):
        settings = ("output.checkpoint_every=50 min", f"output.per_rank={per_rank}")
        process = started(folder, ranks, *settings, resume=True)
        wait_for_rows(process, folder, rows + random.integers(50))
        os.kill(random.choice(ranks_of(folder)), signal.SIGKILL)
        assert wait_for(process, 10).status != 0
        with StoredRun(folder) as run:
            frames = len(run.times)
            assert frames > rows // 16
            assert abs(run.field("depth") - unbroken["depth"][frames - 1]).max() < 1e-7
        if per_rank:
            assert mgdd("report", folder).status == mgdd("plot", folder, "--arrows").status == 0
    assert_same(solve(tmp_path, FLAT, *SMALL, **RESUME), unbroken, "depth", 1e-7)


@pytest.mark.parametrize(("stop", "ranks"), [(signal.SIGTERM, 2), (signal.SIGINT, 1)])
def test_a_signal_writes_a_checkpoint_and_a_second_run_is_kept_out(tmp_path, stop, ranks):
    folder = tmp_path / "broken"
    outputs = ("output.every=1 d", "output.gauges_every=120", f"output.per_rank={ranks > 1}")
    process = started(folder, ranks, "time.duration=100 d", *outputs)
    wait_for_rows(process, folder, 20)
    second = attempt(tmp_path, FLAT, *SMALL, out="broken")
    assert second.status == 2 and "another run" in second.message
    assert "still writing" in mgdd("join", folder).message
    assert ("still going" in mgdd("export", folder).err) == (ranks > 1)
    process.send_signal(stop)
    stopped = wait_for(process, 30)
    last = Result(folder).gauges["time"][-1]
    assert last <= float(stopped.message.split("--resume goes on from t = ")[1].split()[0]) < last + 120
    resumed = solve(tmp_path, FLAT, *SMALL, f"time.duration={last + 1200}", *outputs, **RESUME)
    assert np.array_equal(resumed.gauges["time"], np.arange(0, last + 1201, 120))


def test_earlier_results_survive_a_viewer_and_a_rerun_that_fails(tmp_path):
    first = solve(tmp_path, PLATE, *SMALL, out="out")
    kept = first["temperature"]
    with netCDF4.Dataset(first.folder / "result.nc") as viewer:
        failed = attempt(tmp_path, PLATE, *SMALL, "physics.source=sqrt(0.05 - t)")
        assert failed.status == 2 and "unfinished-1" in failed.message
        assert np.array_equal(first["temperature"], kept) and len(first.gauges["time"]) == 21
        second = solve(tmp_path, PLATE, *SMALL, "boundaries.top.value=20", out="out")
        assert second["temperature"] == pytest.approx(2 * kept, abs=1e-6)
        assert np.array_equal(viewer["temperature"][:], kept)
    assert not list(first.folder.glob("unfinished*"))


def test_a_full_disk_gives_one_error_and_leaves_the_checkpoint_whole(tmp_path):
    unbroken, folder = solve(tmp_path, FLAT, *SMALL), tmp_path / "broken"
    room = (unbroken.folder / "result.nc").stat().st_size // 2
    program = f"""
import resource, sys
from mgdd.parallel.world import all_ranks
from mgdd.cli.main import main
resource.setrlimit(resource.RLIMIT_FSIZE, ({room}, {room}))
sys.exit(main(sys.argv[1:]))
"""
    overrides = [word for setting in (*SMALL, "output.checkpoint_every=2 h") for word in ("--set", setting)]
    failed = wait_for(start([sys.executable, "-c", program, "solve", FLAT, "--out", folder, *overrides]))
    assert failed.status == 1 and "cannot write" in failed.message and "free some space" in failed.message
    partial = Result(folder)["depth"]
    assert len(partial) > 10 and abs(partial - unbroken["depth"][: len(partial)]).max() < 1e-7
    assert_same(solve(tmp_path, FLAT, *SMALL, **RESUME), unbroken, "depth", 1e-7)


def test_a_file_that_cannot_be_closed_is_not_closed_twice(tmp_path):
    """netCDF4's own `close` would raise here, and the second closing would hit the next file opened."""
    program = """
import resource, netCDF4
from mgdd.results.storage import close_quietly
file = netCDF4.Dataset("full.nc", "w", format="NETCDF3_64BIT_OFFSET")
file.set_fill_off()
file.createDimension("face", 100_000)
file.createVariable("depth", "f8", ("face",))
resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))
close_quietly(file)
print(file.isopen())
"""
    finished = wait_for(start([sys.executable, "-c", program], cwd=tmp_path))
    assert (finished.status, finished.out) == (0, "False\n"), finished.err


def test_a_result_cut_off_in_its_last_field_is_refused(tmp_path):
    result = solve(tmp_path, PLATE, "mesh.cells=200", "mesh.levels=4", "time.duration=0.005")
    path = result.folder / "result.nc"
    os.truncate(path, path.stat().st_size - 4 * len(result.x))
    assert "cut off" in mgdd("export", result.folder).message


def test_an_install_that_cannot_be_written_to_still_runs(tmp_path):
    """Files stand where the cache folders would go, which stops root too."""
    package = shutil.copytree(ROOT / "mgdd", tmp_path / "mgdd", ignore=shutil.ignore_patterns("__pycache__"))
    for folder in {path.parent for path in package.rglob("*.py")}:
        (folder / "__pycache__").touch()
    (tmp_path / "home").touch()
    program = "import mgdd.solvers.vectors as v, numpy; print(v.__file__, v.dot(3, *numpy.ones((2, 3))))"
    env = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    for home in ("home", "cache", "cache"):
        env |= {"HOME": str(tmp_path / home), "XDG_CACHE_HOME": str(tmp_path / home)}
        finished = wait_for(start([sys.executable, "-c", program], cwd=tmp_path, env=env))
        assert finished.out.split() == [str(package / "solvers/vectors.py"), "3.0"], finished.err
    assert list((tmp_path / "cache").rglob("*.nbc"))
