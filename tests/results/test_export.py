import shutil
import sys

import h5py
import numpy as np
import pytest
from running import mgdd, solve

SLOPE = """
model: shallow-water
mesh: {rectangle: [480000, 6660000, 480400, 6660600], cells: 100, levels: 3, crs: "EPSG:32722"}
physics: {bed: (y - 6660450) / 100 + (x - 480200) / 1000}
initial: {level: 0}
boundaries: {bottom: {discharge: 50}}
time: {duration: 60, step: 30}
output: {every: 30}
"""
GRID = """
model: heat
mesh: {rectangle: [0, 0, 2, 1], grid: [9, 5]}
boundaries: {bottom: {value: 0}, top: {value: 4}}
"""


@pytest.fixture(scope="module")
def slope(tmp_path_factory):
    return solve(tmp_path_factory.mktemp("slope"), SLOPE)


def test_paraview_gets_the_mesh_once_and_the_fields_at_each_time(slope):
    assert mgdd("export", slope.folder).status == 0
    with h5py.File(slope.folder / "result.vtkhdf") as file:
        root, cells = file["VTKHDF"], len(slope.x)
        corners = root["Points"][:][root["Connectivity"][:].reshape(cells, 3)]
        areas = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])[:, 2] / 2
        assert areas == pytest.approx(slope["face_area"])
        assert root["Steps/Values"][:].tolist() == [0, 30, 60]

        def last(name):
            return root["CellData"][name][root["Steps/CellDataOffsets"][name][-1] :][:cells]

        assert np.array_equal(last("velocity")[:, 1], slope["velocity_y"][-1])
        assert np.array_equal(last("bed"), slope["bed"]) and len(root["CellData/bed"]) == cells


def test_a_geotiff_lies_in_its_place_and_has_no_level_on_land(slope, tmp_path):
    rasterio = pytest.importorskip("rasterio")
    options = ["--field", "bed", "level", "--time", 0, "1min", "--pixel", 2]
    assert mgdd("export", slope.folder, *options, "-o", tmp_path / "a.tif").status == 0
    with rasterio.open(tmp_path / "a.tif") as file:
        assert file.crs.to_epsg() == 32722 and tuple(file.bounds) == (480000, 6660000, 480400, 6660600)
        assert file.descriptions == ("bed", "level, t = 0 s", "level, t = 60 s")
        bed, first, last = file.read()
    x, y = np.arange(1, 400, 2), np.arange(599, 0, -2)[:, None]
    assert abs(bed - (y - 450) / 100 - (x - 200) / 1000).max() < 0.2
    assert np.array_equal(np.isnan(first), bed >= 0) and np.nanmax(abs(first)) < 1e-9 < np.nanmax(last)


def test_a_grid_is_exported_both_ways(tmp_path):
    rasterio = pytest.importorskip("rasterio")
    folder = solve(tmp_path, GRID).folder
    assert mgdd("export", folder).status == mgdd("export", folder, "-o", tmp_path / "a.tif").status == 0
    with h5py.File(folder / "result.vtkhdf") as file:
        assert set(file["VTKHDF/Types"]) == {9} and file["VTKHDF/Offsets"][-1] == 4 * 45
    with rasterio.open(tmp_path / "a.tif") as file:
        assert file.crs is None and next(file.sample([(0.33, 0.76)])) == pytest.approx([3])


def test_a_geotiff_without_rasterio_names_the_extra(slope, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "rasterio", None)
    finished = mgdd("export", slope.folder, "-o", tmp_path / "a.tif")
    assert finished.status == 2 and "`gis` extra" in finished.message


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--pixel", 5], "Name a GeoTIFF"),
        (["--pixel", "1e-4", "-o", "a.tif"], "larger"),
        (["-o", "a.nc"], ".tif"),
    ],
)
def test_bad_options_are_explained(slope, options, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    finished = mgdd("export", slope.folder, *options)
    assert finished.status == 2 and words in finished.message


def test_the_user_hears_of_a_nearer_time_and_of_a_later_run(slope, tmp_path):
    folder = shutil.copytree(slope.folder, tmp_path / "again")
    shutil.copytree(slope.folder, folder / "unfinished-1")
    said = mgdd("export", folder, "--time", 40).err
    assert "nearest is taken, 30 s" in said and str(folder / "unfinished-1") in said
