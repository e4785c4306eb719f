import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from mesh import writers
from mesh.writers import basin, bed_at, save
from running import mgdd, write_case

from mgdd.case.load import load_case
from mgdd.errors import InputError, InputWarning
from mgdd.mesh.source import load_mesh
from mgdd.preparation import parted_mesh

BOX = [0, 0, 400, 300]
BUILT = str(Path(__file__).parent / "samples/version_1.h5")
HARBOUR = [[50, 50], [150, 50], [150, 150], [50, 150]]


def mesh_of(folder, bed=-5, **section):
    case = {
        "model": "shallow-water",
        "mesh": section,
        "physics": {"bed": bed},
        "time": {"duration": 1, "step": 1},
    }
    mesh = parted_mesh(load_case(write_case(folder, case)), 1).mesh.coarse
    assert mesh.is_acute
    return mesh, mesh.nodes[mesh.triangles].mean(axis=1), mesh.side_lengths.mean(axis=1)


def test_a_formula_gives_edges_in_metres_unless_cells_scales_it(tmp_path):
    _, middles, edges = mesh_of(tmp_path, rectangle=BOX, size="8 + x / 20")
    assert np.median(edges / (8 + middles[:, 0] / 20)) == pytest.approx(1, abs=0.07)
    assert len(mesh_of(tmp_path, rectangle=BOX, size="8 + x / 20", cells=500)[1]) == pytest.approx(
        500, rel=0.05
    )


@pytest.mark.parametrize("shape", [{"polygon": HARBOUR}, {"file": "zone.geojson"}], ids=["corners", "file"])
def test_a_zone_scales_the_edges_inside_it(tmp_path, shape):
    save(tmp_path / "zone.geojson", json.dumps({"type": "Polygon", "coordinates": [HARBOUR]}))
    _, middles, edges = mesh_of(tmp_path, rectangle=BOX, zones={"harbour": {**shape, "factor": 0.25}})
    inside, far = (abs(middles - 100) < 50).all(axis=1), middles[:, 0] > 250
    assert edges[inside].mean() / edges[far].mean() == pytest.approx(0.25, rel=0.12)


def test_edges_follow_the_root_of_the_depth_of_the_case_bed(tmp_path):
    _, middles, edges = mesh_of(tmp_path, "-1 - x / 20", rectangle=BOX, by_depth=True)
    assert np.polyfit(np.log(1 + middles[:, 0] / 20), np.log(edges), 1)[0] == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ({"size": 1e-4}, "mesh.size asks for .* cells"),
        ({"size": "x - 200"}, "mesh.size: .*greater than 0"),
        ({"zones": {"z": {"file": BUILT, "factor": 2}}}, "mesh.zones.z: .*is a mesh. Give an outline"),
        ({"cells": 10**10}, "mesh.cells"),
        (
            {"zones": {"far": {"polygon": (np.array(HARBOUR) + 1000).tolist(), "factor": 2}}},
            "mesh.zones.far: ",
        ),
    ],
)
def test_sizes_that_cannot_be_met_are_refused(tmp_path, section, message):
    with pytest.raises(InputError, match=message):
        mesh_of(tmp_path, rectangle=BOX, **section)


def test_remesh_keeps_outline_names_sizes_and_bed(tmp_path):
    even = basin(20, 15)
    graded = replace(even, nodes=even.nodes * (0.2 + 0.8 * even.nodes / [400, 300]))
    mesh, middles, edges = mesh_of(tmp_path, file=str(writers.sms(tmp_path, graded)), remesh=True)
    assert len(mesh.triangles) == pytest.approx(600, rel=0.05)
    assert mesh.boundary_lengths() == pytest.approx({"open1": 300, "wall": 1100})
    assert mesh.bed == pytest.approx(bed_at(mesh.nodes))
    assert edges[(middles > [300, 200]).all(axis=1)].mean() > 2.5 * edges[(middles < 40).all(axis=1)].mean()


def test_remesh_copes_with_an_island_that_touches_another_in_a_point(tmp_path):
    whole = basin(8, 6)
    holed = replace(whole, cells=np.delete(whole.cells, [36, 37, 54, 55], axis=0))
    mesh = load_mesh(file=writers.sms(tmp_path, holed), remesh=True, cells=1500)
    assert mesh.is_acute and mesh.areas.sum() == pytest.approx(115_000, rel=1e-3)
    assert mesh.boundary_lengths() == pytest.approx({"open1": 300, "wall": 1500}, rel=0.02)


def test_cells_for_a_ready_mesh_draw_a_warning(tmp_path):
    with pytest.warns(InputWarning, match="only with mesh.remesh"):
        assert len(load_mesh(file=writers.sms(tmp_path, basin()), cells=500).triangles) == 24


def test_options_of_mesh_build_mean_the_same_as_the_keys_of_a_case(tmp_path):
    source = writers.sms(tmp_path, basin())
    zone = save(tmp_path / "zone.geojson", json.dumps({"type": "Polygon", "coordinates": [HARBOUR]}))
    keys = {"remesh": True, "size": "20 + x / 50", "zones": {"z": {"file": zone.name, "factor": 0.5}}}
    case = write_case(tmp_path, {"model": "heat", "mesh": {"file": source.name, "by_depth": True, **keys}})
    flags = ["--remesh", "--size", "20 + x / 50", "--zone", zone, 0.5, "--by-depth"]
    for name, arguments in {"case.h5": [case], "flags.h5": [source, *flags]}.items():
        assert mgdd("mesh", "build", *arguments, "-o", tmp_path / name).status == 0
    first, second = (load_mesh(file=tmp_path / name) for name in ("case.h5", "flags.h5"))
    assert first.is_acute and np.array_equal(first.nodes, second.nodes)
