"""Several ranks under a real launcher."""

import json
import time

import numpy as np
import pytest
from running import ROOT, attempt, solve

from mgdd.mesh.partition import partition
from mgdd.mesh.refinement import largest_angle_first
from mgdd.mesh.source import load_mesh

POND = {
    "model": "shallow-water",
    "mesh": {"rectangle": [0, 0, 100, 100], "cells": 120, "levels": 2},
    "physics": {"bed": -2},
    "time": {"duration": 2, "step": 0.25},
}
PLATE = {
    "model": "heat",
    "mesh": {"rectangle": [0, 0, 1, 1], "cells": 120, "levels": 3},
    "physics": {"source": 1},
    "boundaries": {"left": {"value": 0}},
}


def points_on_cuts(parts):
    """The middle and an end of an edge between two parts of the pond."""
    mesh = largest_angle_first(load_mesh(rectangle=(0, 0, 100, 100), cells=120))
    sides, part = mesh.edges.sides, partition(mesh, parts)
    cut = np.flatnonzero((sides[:, 1] >= 0) & (part[sides[:, 0] // 3] != part[sides[:, 1] // 3]))
    ends = mesh.nodes[mesh.edges.nodes[cut[len(cut) // 2]]]
    return ends.mean(axis=0).tolist(), ends[0].tolist()


@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_an_inflow_across_cuts_adds_its_volume_once(tmp_path, ranks):
    boundaries = {"all round": {"where": "x > -1", "discharge": 20}}
    result = solve(tmp_path, POND | {"boundaries": boundaries}, ranks=ranks)
    assert np.diff(result.volumes)[0] == pytest.approx(40, abs=1e-9)


def test_sources_and_gauges_on_cuts_give_what_one_rank_gives(tmp_path):
    middle, node = points_on_cuts(4)
    places = {"inside": [12.0, 17.0], "edge": middle, "node": node}
    case = POND | {
        "sources": {name: {"at": at, "rate": 1} for name, at in places.items()},
        "output": {"gauges": places},
    }
    one, four = solve(tmp_path, case), solve(tmp_path, case, ranks=4)
    assert np.diff(four.volumes)[0] == pytest.approx(6, abs=1e-9)
    assert abs(four["level"] - one["level"]).max() < 1e-8
    for name in places:
        assert one.gauges[name][-1] > 1e-3
        assert four.gauges[name] == pytest.approx(one.gauges[name], abs=1e-8)


def test_the_guaiba_gives_the_same_levels_on_any_number_of_ranks(tmp_path):
    settings = ("mesh.levels=2", "time.duration=3 h")
    one, three = (solve(tmp_path, ROOT / "cases/guaiba.yaml", *settings, ranks=ranks) for ranks in (1, 3))
    assert one["level"][-1].max() > 0.03
    assert abs(three["level"] - one["level"]).max() < 1e-7
    assert np.array_equal(one["face_x"], three["face_x"])
    assert three.summary["balance_error"] < 1e-13
    assert "synthetic" in one.log


def test_the_same_run_twice_gives_identical_numbers(tmp_path):
    first, second = (solve(tmp_path, PLATE, ranks=3)["temperature"] for _ in range(2))
    assert np.array_equal(first, second)


def outline(folder, *rings):
    path = folder / "ponds.geojson"
    path.write_text(
        json.dumps({"type": "MultiPolygon", "coordinates": [[[*ring, ring[0]]] for ring in rings]})
    )
    return {"file": str(path), "crs": "metres"}


def test_a_mesh_too_small_for_the_ranks_says_how_many_it_takes(tmp_path):
    mesh = outline(tmp_path, [[0, 0], [10, 0], [15, 8.7], [5, 8.7]]) | {"cells": 2, "levels": 3}
    case = PLATE | {"mesh": mesh, "boundaries": {"wall": {"value": 0}}}
    alone = solve(tmp_path, case)
    cells = alone.summary["cells"][0]
    assert cells <= 4
    assert solve(tmp_path, case, ranks=cells)["temperature"] == pytest.approx(alone["temperature"], abs=1e-6)
    failed = attempt(tmp_path, case, ranks=cells + 1)
    assert failed.status == 2 and f"at most {cells} ranks" in failed.message


def test_two_ponds_that_do_not_touch_keep_their_own_water(tmp_path):
    ponds = ([[x, 0], [x + 50, 0], [x + 50, 50], [x, 50]] for x in (0, 100))
    case = POND | {"mesh": outline(tmp_path, *ponds) | {"cells": 100, "levels": 2}}
    result = solve(tmp_path, case | {"sources": {"pipe": {"at": [20, 20], "rate": 1}}}, ranks=3)
    assert result["face_area"].sum() == pytest.approx(5000)
    assert abs(result["level"][-1][result.x > 75]).max() < 1e-12
    assert np.diff(result.volumes)[0] == pytest.approx(2, abs=1e-10)


@pytest.mark.parametrize("corner", ["x + y - 0.1", "1.9 - x - y", "1.9 - x - y + 0.5 - t"])
def test_one_rank_that_fails_ends_all_with_one_message(tmp_path, corner):
    solve(tmp_path, PLATE | {"time": {"duration": 1, "step": 0.5}})  # so that compiling is not timed
    started = time.monotonic()
    failed = attempt(
        tmp_path, PLATE, f"physics.source=sqrt({corner})", "time={duration: 1, step: 0.1}", ranks=4
    )
    assert failed.status == 2 and "physics.source" in failed.message
    assert time.monotonic() - started < 60


def test_a_folder_that_cannot_be_written_ends_all_ranks(tmp_path):
    (tmp_path / "file").touch()
    failed = attempt(tmp_path, PLATE, out="file/out", ranks=3)
    assert failed.status == 2 and "--out" in failed.message


@pytest.mark.parametrize("ranks", [1, 3])
def test_an_unconverged_solve_fails_the_run(tmp_path, ranks):
    failed = attempt(tmp_path, PLATE, "solver.max_iterations=2", ranks=ranks)
    assert failed.status == 1 and "solver.max_iterations" in failed.message
    assert not (tmp_path / "out/result.nc").exists()


def test_ranks_that_start_together_share_an_empty_compile_cache(tmp_path):
    env = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    first, second = (solve(tmp_path, PLATE, ranks=4, env=env) for _ in range(2))
    assert np.array_equal(first["temperature"], second["temperature"])
    assert abs(first["temperature"][0] - first.x * (1 - first.x / 2)).max() < 1e-3
    stored = list((tmp_path / "cache").rglob("*.nbc"))
    written = (first.folder / "summary.json").stat().st_mtime
    assert stored and all(path.stat().st_mtime <= written for path in stored)
