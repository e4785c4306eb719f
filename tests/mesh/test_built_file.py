import json
import re
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
from matplotlib.image import imread
from mesh import writers
from mesh.writers import basin, bed_at
from running import mgdd, solve

from mgdd.errors import InputError, InputWarning
from mgdd.mesh import stored
from mgdd.mesh.source import load_mesh, load_parted_mesh

VERSION_1 = Path(__file__).parent / "samples/version_1.h5"  # the basin's fort.14, on 2 levels in 3 parts


def info(*arguments):
    finished = mgdd("mesh", "info", *arguments, "--json")
    assert finished.status == 0, finished.err
    return json.loads(finished.out)


@pytest.fixture
def copy(tmp_path):
    return Path(shutil.copy(VERSION_1, tmp_path))


def test_a_file_of_version_1_still_opens():
    found = info(VERSION_1)
    assert (found["cells"], found["parts"], found["bed"]) == ([24, 96], [32, 32, 32], [-8, -2.5])
    assert found["boundaries"] == {"open1": 300, "wall": 1100}
    assert found["built_from"] == {"file": "fort.14", "levels": 2}


def contents(path):
    with h5py.File(path) as file:
        names = []
        file.visit(names.append)
        found = {name: dict(file[name].attrs) for name in names}
        tables = (file[name] for name in names if isinstance(file[name], h5py.Dataset))
        found |= {table.name: (table.dtype.str, table[()].tolist()) for table in tables}
        return found | {key: np.asarray(value).tolist() for key, value in file.attrs.items()}


def test_what_is_written_as_version_1_is_what_was_first_written(tmp_path):
    """If this fails, the format has changed: raise its version, and keep the old sample beside a new one."""
    stored.write_mesh(tmp_path / "m.h5", stored.read_mesh(VERSION_1))
    any_writer = {"mgdd_version": None}
    assert contents(tmp_path / "m.h5") | any_writer == contents(VERSION_1) | any_writer


def test_levels_and_parts_override_the_stored_ones():
    found = info(VERSION_1, "--levels", 3, "--parts", 2)
    assert (found["cells"], found["parts"]) == ([24, 96, 384], [192, 192])


def test_the_stored_partition_is_used_when_the_count_matches(copy):
    with h5py.File(copy, "r+") as file:
        file["partition"][:] = np.arange(24) % 3
    assert load_parted_mesh(file=copy, parts=3).part.tolist() == [0, 1, 2] * 8


def test_the_stored_tables_put_each_child_in_its_parent(tmp_path):
    assert mgdd("mesh", "build", VERSION_1, "-o", tmp_path / "m.h5", "--levels", 3).status == 0
    with h5py.File(tmp_path / "m.h5") as file:
        patch = file["coarse/nodes"][:][file["coarse/triangles"][5]]
        parents, children = (
            (file[f"levels/{level}/points"][:] @ patch / 2 ** (level - 1))[file[f"levels/{level}/corners"][:]]
            for level in (2, 3)
        )
        assert children[file["levels/2/children"][:]].mean(axis=(1, 2)) == pytest.approx(parents.mean(axis=1))


def test_a_built_file_gives_the_results_of_its_source_on_other_ranks(tmp_path):
    source = writers.adcirc(tmp_path, basin())
    built = mgdd(
        "mesh",
        "build",
        source,
        "-o",
        tmp_path / "m.h5",
        "--remesh",
        "--cells",
        90,
        "--levels",
        2,
        "--parts",
        3,
    )
    assert built.status == 0, built.err
    case = {"model": "heat", "physics": {"source": 1}, "boundaries": {"open1": {"value": "y"}}}
    direct = solve(
        tmp_path, case | {"mesh": {"file": "fort.14", "remesh": True, "cells": 90, "levels": 2}}, ranks=2
    )
    again = solve(tmp_path, case | {"mesh": {"file": "m.h5"}}, ranks=2)
    assert np.array_equal(direct["temperature"], again["temperature"])


def test_a_result_file_serves_as_a_mesh_with_its_crs_and_bed(tmp_path):
    case = {"model": "shallow-water", "time": {"duration": 1, "step": 1}}
    result = solve(
        tmp_path, case | {"mesh": {"file": str(writers.sms(tmp_path, basin())), "levels": 2, "crs": 3035}}
    )
    with pytest.warns(InputWarning, match="averaged to the nodes"):
        mesh = load_mesh(file=result.folder / "result.nc")
    assert (len(mesh.triangles), mesh.frame.target) == (96, "EPSG:3035")
    inner = np.setdiff1d(np.arange(len(mesh.nodes)), mesh.boundaries["wall"])
    assert mesh.bed[inner] == pytest.approx(bed_at(mesh.nodes[inner]))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda file: file.attrs.modify("format_version", 2), "format version 2.*Update mgdd"),
        (lambda file: file.attrs.pop("format"), "not from `mgdd mesh build`"),
        (lambda file: file["coarse/nodes"].write_direct(np.ones((20, 2))), "corrupt.*identity"),
        (lambda file: file.pop("boundaries/1"), "corrupt.*not the boundary"),
    ],
)
def test_a_later_or_altered_file_is_refused(copy, change, message):
    with h5py.File(copy, "r+") as file:
        change(file)
    with pytest.raises(InputError, match=f"version_1.h5: .*{message}"):
        load_mesh(file=copy)


def test_a_cut_off_file_is_refused(copy):
    copy.write_bytes(copy.read_bytes()[:-50])
    assert "version_1.h5: the file is cut off" in mgdd("mesh", "info", copy).message


def test_a_failed_write_leaves_the_earlier_file(copy, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(stored.os, "fsync", full)
    finished = mgdd("mesh", "build", VERSION_1, "-o", copy, "--levels", 1)
    assert finished.status == 1 and "No space" in finished.message
    assert list(copy.parent.iterdir()) == [copy] and copy.read_bytes() == VERSION_1.read_bytes()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--levels", 19], "--levels: "),
        (["--size", "x +"], "--size: "),
        (["--crs", 4326], "built from.*metres"),
    ],
)
def test_bad_options_are_named(flags, message):
    finished = mgdd("mesh", "info", VERSION_1, *flags)
    assert finished.status == 2 and re.search(message, finished.message)


def test_the_plot_shows_the_cells_that_are_not_acute(tmp_path):
    assert mgdd("mesh", "plot", VERSION_1, "-o", tmp_path / "m.png").status == 0
    pixels = (255 * imread(tmp_path / "m.png")[..., :3]).round()
    assert (pixels == [0xFD, 0xB8, 0x63]).all(axis=2).mean() > 0.05
