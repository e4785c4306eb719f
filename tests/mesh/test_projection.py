import numpy as np
import pyproj
import pytest
import shapely

from mgdd.errors import InputError, InputWarning
from mgdd.mesh.frame import Frame
from mgdd.mesh.projection import LON_LAT, choose_frame
from mgdd.mesh.source import load_mesh

pytestmark = pytest.mark.filterwarnings("error")


def box(*bounds):
    return shapely.get_coordinates(shapely.box(*bounds).segmentize(0.1))


def true_area(lon_lat):
    return abs(pyproj.Geod(ellps="WGS84").polygon_area_perimeter(*lon_lat.T)[0])


@pytest.mark.parametrize(
    ("bounds", "target"),
    [
        ((-51.4, -30.4, -51, -30), "EPSG:32722"),
        ((179.5, -17, 180.5, -16), "EPSG:32701"),
        ((-6, 30, 36, 46), "+proj=laea"),
        ((10, 85, 20, 88), "+proj=laea"),
    ],
    ids=["a lake", "the 180th meridian", "a sea", "the Arctic"],
)
def test_lon_lat_is_projected_with_true_areas(bounds, target):
    points = box(*bounds)
    frame = choose_frame(points, LON_LAT)
    assert frame.target.startswith(target)
    assert shapely.Polygon(frame.to_metres(points)).area == pytest.approx(true_area(points), rel=0.004)


@pytest.mark.parametrize(
    ("crs", "kept"),
    [("EPSG:32618", True), ("EPSG:3857", False), ("EPSG:2263", False)],
    ids=["UTM", "Web Mercator", "feet"],
)
def test_a_projected_crs_is_kept_only_if_it_is_in_true_metres(crs, kept):
    lon_lat = box(-74, 40.6, -73.8, 40.8)
    points = Frame(LON_LAT, crs).to_metres(lon_lat)
    frame = choose_frame(points, crs)
    assert (frame.target == crs) == kept
    assert shapely.Polygon(frame.to_metres(points)).area == pytest.approx(true_area(lon_lat), rel=0.004)


@pytest.mark.parametrize("crs", [None, "metres", "Meters"])
def test_plain_metres_are_left_alone(crs):
    assert choose_frame(box(0, 0, 1, 1), crs) == Frame()


@pytest.mark.parametrize("crs", [LON_LAT, "EPSG:99999999", "EPSG:4978"])
def test_a_crs_that_cannot_be_right_is_refused_by_its_key(crs):
    with pytest.raises(InputError, match=r"mesh\.crs"):
        choose_frame(box(0, 0, 1, 1) + np.array([480_000, 6_660_000]), crs)


def test_a_rectangle_in_lon_lat_is_projected_and_keeps_its_sides():
    bounds = (3, 52, 6, 54)
    mesh = load_mesh(rectangle=bounds, crs=LON_LAT, cells=500)
    assert mesh.is_acute and set(mesh.boundaries) == {"left", "right", "bottom", "top"}
    assert mesh.areas.sum() == pytest.approx(true_area(box(*bounds)), rel=0.004)
    top = mesh.frame.to_source(mesh.nodes[mesh.boundaries["top"][:, 0]])
    assert top[:, 1] == pytest.approx(54, abs=1e-3)


def test_a_rectangle_in_degrees_does_not_run_as_metres_in_silence():
    with pytest.warns(InputWarning, match=r"mesh\.crs"):
        load_mesh(rectangle=(-51.3, -30.4, -51, -30), cells=500)
