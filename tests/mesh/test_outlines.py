import sys

import numpy as np
import pytest
import shapely
from mesh.writers import save
from running import ROOT

from mgdd.errors import InputError
from mgdd.mesh.frame import Frame
from mgdd.mesh.source import load_mesh, load_parted_mesh

POINTS = "0: 0 0\n1: 10 0\n2: 10 6\n3: 0 6\n4: 2 2\n5: 2 4\n6: 4 4\n7: 4 2\n8: 6 2\n9: 8 2\n10: 8 4\n"
SEGMENTS = "0: 0 1 0\n1: 1 2 5\n2: 2 3 0\n3: 3 0 0\n4: 4 5 3\n5: 5 6 3\n6: 6 7 3\n7: 7 4 3\n"
INNER = "8: 8 9 9\n9: 9 10 9\n10: 10 8 9\n"  # a ring that is no hole
POLY = f"11 2 0 0\n{POINTS}11 1\n{SEGMENTS}{INNER}1\n0 3 3\n".replace(":", "")
EASYMESH = f"# a comment\nof two lines #\n11 # points #\n{POINTS}11\n{SEGMENTS}{INNER}"


@pytest.mark.parametrize(("name", "text"), [("m.poly", POLY), ("m.d", EASYMESH)], ids=["poly", "d"])
def test_segments_enclose_water_with_holes_and_markers(tmp_path, name, text):
    mesh = load_mesh(file=save(tmp_path / name, text), cells=300)
    assert mesh.is_acute and mesh.areas.sum() == pytest.approx(56)
    assert mesh.boundary_lengths() == pytest.approx({"3": 8, "5": 6, "wall": 26})


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [("2 10 6\n3 0 6", "2 0 6\n3 10 6", "crosses itself at"), ("3 3 0 0", "3 3 2 0", "is not closed")],
)
def test_a_faulty_poly_is_refused(tmp_path, old, new, message):
    with pytest.raises(InputError, match=f"m.poly: .*{message}"):
        load_mesh(file=save(tmp_path / "m.poly", POLY.replace(old, new)))


def write_layer(path, shape, crs, **options):
    pyogrio = pytest.importorskip("pyogrio")
    shape = shapely.transform(shape, Frame("EPSG:32722", crs).to_metres)
    fields = [np.array(["Itapuã"], object)], ["NAME"]
    pyogrio.raw.write(
        path, shapely.to_wkb([shape]), *fields, geometry_type=shape.geom_type, crs=crs, **options
    )
    return path


LAKE = shapely.box(480_000, 6_650_000, 482_000, 6_651_000)
GATE = shapely.LineString([(480_000, 6_650_000), (480_000, 6_651_000)])


@pytest.mark.parametrize(("water", "lines"), [("m.gpkg", "m.gpkg"), ("m.shp", "m_lines.shp")])
def test_layers_give_water_names_and_crs(tmp_path, water, lines):
    write_layer(tmp_path / lines, GATE, "EPSG:4326", layer="m_lines")
    mesh = load_mesh(file=write_layer(tmp_path / water, LAKE, "EPSG:32722", layer="m"), cells=200)
    assert mesh.frame.target == "EPSG:32722"
    assert mesh.boundary_lengths() == pytest.approx({"Itapuã": 1000, "wall": 5000})


@pytest.mark.parametrize("name", ["m.gpkg", "m.shp"])
def test_a_cut_off_layer_is_refused(tmp_path, name):
    path = write_layer(tmp_path / name, LAKE, "EPSG:32722")
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(InputError, match=f"{name}: "):
        load_mesh(file=path)


def test_without_pyogrio_the_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    with pytest.raises(InputError, match="gis extra"):
        load_mesh(file=save(tmp_path / "m.shp", ""))


@pytest.mark.parametrize("cells", [1000, 50_000])
def test_lake_superior_is_acute_and_shared_evenly(data_folder, cells):
    parted = load_parted_mesh(file=data_folder / "meshes/triangle/superior.poly", cells=cells, parts=8)
    assert parted.mesh.coarse.is_acute and len(parted.part) == pytest.approx(cells, rel=0.05)
    assert np.bincount(parted.part) == pytest.approx(len(parted.part) / 8, rel=0.05)


@pytest.mark.filterwarnings("ignore:left out")
def test_small_parts_are_within_five_percent_of_equal():
    parted = load_parted_mesh(file=ROOT / "meshes/guaiba.geojson", cells=1000, parts=36)
    assert np.bincount(parted.part) == pytest.approx(len(parted.part) / 36, rel=0.05)
