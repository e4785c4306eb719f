"""Bad input ends every rank at once, with one message that names its key or file."""

import gc
import sys
import tracemalloc

import pytest
from running import ROOT, attempt

from mgdd.case.load import load_case
from mgdd.parallel.world import this_rank_alone
from mgdd.simulation import Simulation

PLATE = ROOT / "cases/plate.yaml"


@pytest.mark.parametrize(
    ("setting", "words", "ranks"),
    [
        ("physics.conductivty=2", "conductivty", 3),
        ("boundaries.tpo.value=1", "boundaries.tpo", 3),
        ("output.gauges.far=[3, 3]", "output.gauges.far", 3),
        ("mesh={file: CUT}", "cut.geojson", 3),
        ("mesh={file: nowhere.msh}", "nowhere.msh", 1),
        ("mesh.levels=19", "mesh.levels", 1),
        ("mesh={rectangle: [0, 0, 1, 1], cells: 20000, levels: 12}", "mesh.levels", 3),
        ("time.step=-1", "time.step", 1),
        ("time.step=1e-12", "time.step", 1),
        ("output.every=1e-9", "output.every", 1),
        ("physics.source=9**9**9**9", "physics.source", 1),
        ("physics.source=__import__('os').getcwd()", "physics.source", 1),
    ],
)
def test_bad_input_is_named_before_anything_is_written(tmp_path, setting, words, ranks):
    cut = tmp_path / "cut.geojson"
    cut.write_bytes((ROOT / "meshes/guaiba.geojson").read_bytes()[:2000])
    failed = attempt(tmp_path, PLATE, setting.replace("CUT", str(cut)), ranks=ranks)
    assert failed.status == 2 and words in failed.message
    assert not (tmp_path / "out").exists()


def test_a_mesh_beyond_the_memory_and_output_beyond_the_disk_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("mgdd.limits._machine_memory", lambda: 1e9)
    assert "which allows 1.0 GB" in attempt(tmp_path, PLATE, "mesh.levels=8").message
    monkeypatch.setattr("shutil.disk_usage", lambda folder: type("Usage", (), {"free": 1e8}))
    assert "0.1 GB free" in attempt(tmp_path, PLATE, "output.every=1e-4").message


def test_the_disk_must_hold_the_parts_beside_their_joined_copy(tmp_path, monkeypatch):
    monkeypatch.setattr("shutil.disk_usage", lambda folder: type("Usage", (), {"free": 250_000}))
    settings = ("mesh={rectangle: [0, 0, 1, 1], cells: 200, levels: 1}", "output.every=0.001")
    assert "101 output times" in attempt(tmp_path, PLATE, *settings, "output.per_rank=true").message
    assert attempt(tmp_path, PLATE, *settings).status == 0


def test_the_launcher_of_another_mpi_is_refused(tmp_path):
    failed = attempt(tmp_path, PLATE, env={"SLURM_STEP_NUM_TASKS": "4", "SLURM_PROCID": "0"})
    assert failed.status == 2 and "pip uninstall mpich" in failed.message
    assert not (tmp_path / "out").exists()


def test_memory_stays_flat_over_many_steps(tmp_path):
    settings = [
        "mesh.cells=60",
        "mesh.levels=1",
        "time.step=20",
        "time.duration=16000",
        "output.checkpoint_every=1 h",
    ]
    simulation, held = Simulation(load_case(ROOT / "cases/tidal-flat.yaml", settings), this_rank_alone()), {}

    def watch(now):
        if now.steps == 100:
            tracemalloc.start()
        if now.steps in (200, 800):
            sys._clear_type_cache()  # it keeps a varying number of the names that kernel calls look up
            gc.collect()
            held[now.steps] = tracemalloc.get_traced_memory()[0]

    try:
        simulation.run(tmp_path, "flat", watch)
    finally:
        tracemalloc.stop()
    assert held[800] - held[200] < 60_000
