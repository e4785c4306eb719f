from dataclasses import replace
from pathlib import Path

import numpy as np
import pyproj
import pytest
from mesh import writers
from mesh.writers import basin

from mgdd.errors import InputError, InputWarning
from mgdd.mesh.formats.listing import Listing, padded
from mgdd.mesh.formats.mending import mend
from mgdd.mesh.source import load_mesh

SQUARE = [(0, 0), (2, 0), (2, 2), (0, 2)]


def mended(nodes, cells, **named):
    pairs = {name: np.array(pairs) for name, pairs in named.items()}
    blocks = [np.array([cell]) for cell in cells]
    return mend(Listing(Path("m"), np.array(nodes, float), padded(blocks), pairs), "metres")


def test_orientation_unused_and_repeated_nodes_are_mended_and_said():
    nodes = [(np.nan, 9), *SQUARE, (2 + 1e-13, 2), (0, 0)]
    with pytest.warns(
        InputWarning, match="turned 1 clockwise cell, dropped 1 unused node, merged 2 repeated nodes"
    ):
        mesh = mended(nodes, [(1, 2, 3), (6, 4, 5)], top=[(4, 5)])
    assert mesh.areas.tolist() == [2, 2]
    assert mesh.boundary_lengths() == {"top": 2, "wall": 6}


@pytest.mark.parametrize("first", range(4))
@pytest.mark.parametrize(
    ("corners", "areas"),
    [
        ([(0, 0), (2, 1), (4, 0), (2, 3)], [2, 2]),  # a dart
        ([(0, 0), (1, 0), (2, 0), (1, 9)], [4.5, 4.5]),  # a straight corner
        ([(0, 0), (1, -1), (9, 0), (1, 1)], [1, 8]),  # a kite, by its short diagonal
    ],
)
def test_a_quadrilateral_is_cut_by_the_better_diagonal(corners, areas, first):
    with pytest.warns(InputWarning, match="split 1 quadrilateral$"):
        assert sorted(mended(corners, [np.roll(range(4), first)]).areas) == areas


def test_a_pentagon_with_a_node_in_mid_side_is_split():
    with pytest.warns(InputWarning, match="split 1 larger polygon"):
        assert sorted(mended([*SQUARE, (0, 1)], [range(5)]).areas) == [1, 1, 2]


@pytest.mark.parametrize(
    ("more", "cells", "message"),
    [
        ([(1, 0)], [(0, 2, 3), (0, 4, 1)], r"cell 2: the cell at \(1, 0\) has no area"),
        ([], [(0, 1, 1)], "cell 1: .*three different nodes"),
        ([], [(0, 1, 3, 2)], "cell 1: .*crosses itself"),
        ([], [(0, 1, 2), (0, 1, 3)], r"cell 2: cells overlap.*\(1, 0\)"),
        ([(1, -1)], [(0, 1, 2), (0, 1, 3), (0, 4, 1)], "3 cells share the edge"),
        ([(1, 0.2), (1.5, 0.2), (1.5, 0.7)], [(0, 1, 2), (4, 5, 6)], "cell 2: cells overlap"),
        ([(1, 1)], [(0, 1, 2), (0, 4, 3), (4, 2, 3)], "meet without sharing their nodes"),
    ],
)
def test_what_cannot_be_mended_is_refused_with_the_place(more, cells, message):
    with pytest.raises(InputError, match=message):
        mended(SQUARE + more, cells)


def in_degrees(corner=(-51.3, -30.4), span=0.3):
    mesh = basin(20, 20)
    return replace(mesh, nodes=corner + mesh.nodes / [400, 300] * span)


@pytest.mark.filterwarnings("error::mgdd.errors.InputWarning")
def test_ll_files_and_prj_files_give_the_crs(tmp_path):
    assert load_mesh(file=writers.adcirc(tmp_path, in_degrees(), "hgrid.ll")).frame.target == "EPSG:32722"
    (tmp_path / "m.prj").write_text(pyproj.CRS("EPSG:4326").to_wkt("WKT1_ESRI"))
    assert load_mesh(file=writers.sms(tmp_path, in_degrees())).frame.target == "EPSG:32722"


def test_degrees_with_no_crs_never_run_as_metres_in_silence(tmp_path):
    with pytest.warns(InputWarning, match="taken as metres.*mesh.crs"):
        assert load_mesh(file=writers.sms(tmp_path, in_degrees())).frame.target is None
    with pytest.warns(InputWarning, match="taken as metres.*mesh.crs"):
        assert load_mesh(file=writers.adcirc(tmp_path, in_degrees((0, 0), 9))).frame.target is None


def test_a_whole_sea_in_fort_14_is_projected_with_its_true_area(tmp_path):
    sea = in_degrees((-6, 30), 40)
    with pytest.warns(InputWarning, match="taken as lon/lat.*mesh.crs"):
        mesh = load_mesh(file=writers.adcirc(tmp_path, sea))
    area = pyproj.Geod(ellps="WGS84").polygon_area_perimeter(*sea.nodes[sea.rim].T)[0]
    assert mesh.areas.sum() == pytest.approx(area, rel=0.01)
