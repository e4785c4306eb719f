import json

import pytest

from mgdd.errors import InputError, InputWarning
from mgdd.mesh.formats.geojson import read_geojson
from mgdd.mesh.source import load_mesh

pytestmark = pytest.mark.filterwarnings("error")


def ring(x, y, side):
    return [[x, y], [x + side, y], [x + side, y + side], [x, y + side], [x, y]]


def polygon(*rings):
    return {"type": "Polygon", "coordinates": list(rings)}


def lake_with(line, properties):
    shapes = [(polygon(ring(500, 500, 100)), None), (line, properties), (None, {})]
    features = [{"type": "Feature", "geometry": shape, "properties": named} for shape, named in shapes]
    return {"type": "FeatureCollection", "features": features}


GATE = {"type": "LineString", "coordinates": [[500, 500], [600, 500]]}


@pytest.fixture
def write(tmp_path):
    def write(document, encoding="utf-8"):
        text = document if isinstance(document, str) else json.dumps(document, ensure_ascii=False)
        (tmp_path / "lake.geojson").write_text(text, encoding=encoding)
        return tmp_path / "lake.geojson"

    return write


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("key", ["name", "NAME"])
def test_a_line_names_the_shore_in_any_encoding(write, key, encoding):
    mesh = load_mesh(file=write(lake_with(GATE, {key: "Itapuã"}), encoding), cells=200)
    assert mesh.boundary_lengths() == pytest.approx({"Itapuã": 100, "wall": 300})


def test_a_line_without_a_name_is_ignored_with_a_warning(write):
    with pytest.warns(InputWarning, match="feature 2"):
        assert read_geojson(write(lake_with(GATE, {"id": 3}))).lines == {}


def test_a_multipolygon_with_heights_and_an_island_is_read(write):
    outer = [[*point, 12.0] for point in ring(500, 500, 100)]
    ponds = [[outer, ring(520, 520, 30)], [ring(700, 500, 50)]]
    mesh = load_mesh(file=write({"type": "MultiPolygon", "coordinates": ponds}), cells=400)
    assert mesh.areas.sum() == pytest.approx(100**2 - 30**2 + 50**2)


def test_polygons_that_share_a_side_are_one_water(write):
    halves = [polygon(ring(500, 500, 100)), polygon(ring(600, 500, 100))]
    mesh = load_mesh(file=write({"type": "GeometryCollection", "geometries": halves}), cells=200)
    assert mesh.boundary_lengths() == pytest.approx({"wall": 600})


def test_degrees_without_a_crs_are_lon_lat(write):
    mesh = load_mesh(file=write(polygon(ring(3, 0, 0.01))), cells=200)
    assert mesh.areas.sum() == pytest.approx(1113.2 * 1105.7, rel=0.002)


def test_small_coordinates_are_metres_when_the_case_says_so(write):
    mesh = load_mesh(file=write(polygon(ring(3, 0, 2))), cells=200, crs="metres")
    assert mesh.areas.sum() == pytest.approx(4)


def test_a_declared_crs_is_used_unless_another_is_given(write):
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::31982"}}
    path = write(polygon(ring(480_000, 6_660_000, 100)) | {"crs": crs})
    assert read_geojson(path).frame.target.endswith("31982")
    assert read_geojson(path, "EPSG:32722").frame.target == "EPSG:32722"


def test_halves_cut_at_the_180th_meridian_are_joined(write):
    halves = [[ring(179.9, -17, 0.1)], [ring(-180, -17, 0.1)]]
    assert len(read_geojson(write({"type": "MultiPolygon", "coordinates": halves})).ponds) == 1


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        ('{"type": "Polygon",\n"coordinates": [[[0, 0], [1,', "line 2"),
        ("", "not valid JSON"),
        ([1, 2], "no GeoJSON"),
        (GATE, "no Polygon"),
        ({"type": "Polygon"}, "no list of coordinates"),
        ({"type": "Polygon", "coordinates": ring(0, 0, 1)}, "depth of its brackets"),
        (polygon([[0, 0], [1, None], [1, 1]]), "numbers"),
        (polygon([[0, 0], [1, 1], [0, 0]]), "three distinct points"),
        (polygon([[0, 0], [1, 1], [2, 2], [0, 0]]), "encloses no area"),
        (polygon(ring(0, 0, 1), ring(5, 5, 0.5)), r"island at \(5, 5\)"),
        (polygon([[0, 0], [2, 2], [2, 0], [0, 2]]), r"crosses itself at \(1, 1\)"),
        (polygon(ring(0, 0, 1)) | {"crs": "EPSG:0"}, r"mesh\.crs"),
    ],
)
def test_a_faulty_file_is_refused_with_its_name_and_the_cause(write, document, cause):
    with pytest.raises(InputError, match=rf"lake\.geojson.*{cause}"):
        load_mesh(file=write(document))
