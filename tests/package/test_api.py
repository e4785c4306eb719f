import runpy
import sys

import numpy as np
import pytest
from running import ROOT, launcher, start, wait_for

import mgdd

CASE = {
    "model": "heat",
    "mesh": {"rectangle": [0, 0, 1, 1], "cells": 60, "levels": 2},
    "initial": {"temperature": "x + 2 * y"},
    "time": {"duration": 0.03, "step": 0.01},
    "output": {"gauges": {"a": [0.3, 0.6]}},
}
PRINTED = {
    "sweep": "k = 2: 0.0625, exactly 0.0625",
    "stop_early": "t = 0.072, exactly 0.070",
    "fill_a_basin": "gained 1200.0 m3 in 600 s",
}


def script(text, ranks=2):
    return wait_for(start([*launcher(ranks), sys.executable, "-c", f"import mgdd\nCASE = {CASE}\n{text}"]))


@pytest.mark.parametrize("path", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: path.stem)
def test_example_prints_the_right_answer(path, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(path))
    assert PRINTED[path.stem] in capsys.readouterr().out


def test_importing_and_help_load_no_library():
    text = (
        "import sys, contextlib, mgdd.cli.main as m\n"
        "with contextlib.suppress(SystemExit): m.main(['--help'])\n"
        "sys.exit(' '.join({'numpy', 'pydantic', 'yaml', 'mpi4py', 'rich'} & set(sys.modules)) or 0)"
    )
    finished = script(text, ranks=1)
    assert finished.status == 0, finished.err


def test_arrays_on_two_ranks_are_those_of_the_file_on_one(tmp_path):
    times = []
    summary = mgdd.Simulation(CASE).run(tmp_path, on_step=lambda now: times.append(now.time))
    assert list(summary) == list(mgdd.Simulation(CASE).run())
    assert times == [0.01, 0.02, 0.03]
    names = ["temperature", "face_x", "face_y", "face_area"]
    finished = script(
        "import numpy; s = mgdd.Simulation(CASE); s.run()\n"
        f"numpy.save(f'{tmp_path}/{{s.rank}}.npy', [s.field(name) for name in {names}])"
    )
    assert finished.status == 0, finished.err
    with mgdd.Results(tmp_path) as results:
        for rank in (0, 1):
            assert np.allclose(
                np.load(tmp_path / f"{rank}.npy"), [results.field(n) for n in names], atol=1e-7
            )
        assert results.gauges()["a"][0] == pytest.approx(1.5)


@pytest.mark.parametrize(
    "failing", ["s.run(on_step=lambda s: 1 / (1 - s.rank))", "for t in s.steps(): 1 / (1 - s.rank)"]
)
def test_an_exception_on_one_rank_ends_all(failing):
    finished = script(f"s = mgdd.Simulation(CASE)\n{failing}")
    assert finished.status != 0
    assert finished.err.count("ZeroDivisionError") == 1


def test_misuse_is_an_input_error():
    with pytest.raises(mgdd.InputError, match="Did you mean levels"):
        mgdd.Simulation(CASE, {"mesh.levles": 2})
    with pytest.raises(mgdd.InputError, match="holds a function"):
        mgdd.Simulation(CASE | {"physics": {"source": lambda x: x}})
    simulation = mgdd.Simulation(CASE, {"mesh.levels": np.int64(1)})
    with pytest.raises(mgdd.InputError, match="one of temperature"):
        simulation.field("depth")
    simulation.run()
    with pytest.raises(mgdd.InputError, match="already"):
        simulation.run()
