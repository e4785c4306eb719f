import shutil

import numpy as np
import pytest
from matplotlib import colormaps
from PIL import Image, ImageColor
from running import ROOT, mgdd, solve

from mgdd.case.load import load_case
from mgdd.preparation import parted_mesh
from mgdd.results.curves import thinned
from mgdd.results.reader import StoredRun
from mgdd.results.scene import DRY_COLOUR
from mgdd.results.view import ranks_of_patches, spread_frames

BEACH = r"""
model: shallow-water
description: $\unknown{$ is no TeX
mesh: {rectangle: [0, 0, 100, 50], cells: 80, levels: 2}
physics: {bed: x / 25 - 3}
initial: {level: 0}
boundaries: {left: {discharge: 20}}
time: {duration: 20, step: 5}
output: {every: 10, gauges: {'$\unknown{$': [20, 20]}}
"""


@pytest.fixture(scope="module")
def beach(tmp_path_factory):
    return solve(tmp_path_factory.mktemp("beach"), BEACH).folder


def pixels_of(path, *options):
    finished = mgdd("plot", *options, "-o", path)
    assert finished.status == 0, finished.err
    return np.asarray(Image.open(path).convert("RGB"))


def test_the_usual_pictures_come_from_a_run_with_no_summary(beach, tmp_path):
    folder = shutil.copytree(beach, tmp_path / "killed", ignore=shutil.ignore_patterns("summary.json"))
    with (folder / "gauges.csv").open("a") as file:
        file.write("25,0.0")
    finished = mgdd("plot", folder)
    names = ["state.png", "extremes.png", "gauges.png", "animation.gif"]
    assert finished.out.split() == [str(folder / name) for name in names], finished.err
    with Image.open(folder / "animation.gif") as film:
        first = np.asarray(film.convert("RGB"))
        film.seek(2)
        assert film.n_frames == 3 and (first != np.asarray(film.convert("RGB"))).any(axis=2).mean() > 0.1
    assert "--partition 4" in mgdd("plot", folder, "--partition").message


def test_dry_land_lies_where_the_bed_is_above_the_water(beach, tmp_path):
    pixels = pixels_of(tmp_path / "depth.png", beach, "--field", "depth", "--time", 0)
    rows, columns = np.nonzero((pixels == ImageColor.getrgb(DRY_COLOUR)).all(axis=2))
    # The eastern quarter of a map that is twice as wide as high
    assert len(rows) / np.ptp(rows) ** 2 == pytest.approx(0.5, rel=0.1)
    assert columns.min() > pixels.shape[1] / 2


def test_arrows_and_cuts_are_drawn_on_request(beach, tmp_path):
    plain = pixels_of(tmp_path / "a.png", beach)
    for options in (["--arrows"], ["--partition", 3]):
        changed = (pixels_of(tmp_path / "b.png", beach, *options) != plain).any(axis=2).mean()
        assert 0.001 < changed < 0.2


@pytest.mark.parametrize("mesh", ["cells: 60, levels: 2", "grid: [12, 12]"])
def test_north_is_up(tmp_path, mesh):
    boundaries = "{top: {value: 1}, bottom: {value: 0}}"
    result = solve(
        tmp_path, f"{{model: heat, mesh: {{rectangle: [0, 0, 1, 1], {mesh}}}, boundaries: {boundaries}}}"
    )
    assert mgdd("plot", result.folder).out.split() == [str(result.folder / "state.png")]
    column = np.asarray(Image.open(result.folder / "state.png").convert("RGB"), dtype=int)[200:500, 300]
    ramp = colormaps["inferno"](np.arange(256), bytes=True)[:, :3]
    shades = abs(column[:, None] - ramp).sum(axis=2).argmin(axis=1)
    assert shades[0] - shades[-1] == pytest.approx(128, abs=30)
    assert "no velocity" in mgdd("plot", result.folder, "--arrows").message


def test_the_partition_drawn_is_that_of_the_run(tmp_path):
    path, settings = ROOT / "cases" / "plate.yaml", ["mesh.cells=300", "mesh.levels=3", "time.duration=0.005"]
    with StoredRun(solve(tmp_path, path, *settings).folder) as run:
        assert np.array_equal(ranks_of_patches(run, 5), parted_mesh(load_case(path, settings), 5).part)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--field", "dept"], "Did you mean depth?"),
        (["--time", "1min"], "60 s is outside"),
        (["--time", "noon"], "is not a time"),
        (["-o", "map.docx"], ".png or"),
        (["--field", "bed", "-o", "bed.gif"], "a field that changes"),
        (["--partition", "5000"], "parts at most"),
    ],
)
def test_bad_options_are_explained(beach, options, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    finished = mgdd("plot", beach, *options)
    assert finished.status == 2 and words in finished.message


def test_a_table_saved_by_a_spreadsheet_is_named(beach, tmp_path):
    folder = shutil.copytree(beach, tmp_path / "edited")
    (folder / "budget.csv").write_text("time;held\n0;1,5\n")
    assert "budget.csv: it is no longer the table" in mgdd("report", folder).message


def test_thinning_keeps_peaks_and_ends(beach):
    values = np.random.default_rng(1).random(100_000)
    values[[31_337, 77_001]] = 9, -9
    times, kept = thinned(np.arange(100_000.0), values)
    assert len(kept) < 1300 and {0, 31_337, 77_001, 99_999} <= set(times)
    with StoredRun(beach) as run:
        assert spread_frames(run, 2) == [0, 2] and spread_frames(run, 9) == [0, 1, 2]
