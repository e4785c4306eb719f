import numpy as np
import pytest
from pyproj import Transformer
from scipy.interpolate import griddata

from mgdd.case.fields import scattered
from mgdd.case.fields.points import PointFile
from mgdd.case.quantity import POSITIVE, Setting
from mgdd.errors import InputError, InputWarning

UTM = "EPSG:32722"
CORNER = np.array([480_000.0, 6_660_000.0])


@pytest.fixture
def field(tmp_path):
    def write(*columns, header="", **options):
        np.savetxt(tmp_path / "bed.xyz", np.column_stack(columns), header=header, comments="")
        return PointFile(tmp_path / "bed.xyz", key="physics.bed", **options)

    return write


def grid(n, side=1000.0):
    return np.mgrid[0 : side : n * 1j, 0 : side : n * 1j].reshape(2, -1).T


def plane(points):
    return (points - CORNER) @ [0.01, 0.02]


def sample(quantity, points, *crs):
    return quantity.sampler(np.asarray(points, dtype=float), Setting(*crs))(0.0)


def turned(points):
    return points @ np.array([[0.8, 0.6], [-0.6, 0.8]])


@pytest.mark.parametrize("place", [np.asarray, turned])
def test_a_plane_is_exact_up_to_the_edge_of_the_data(field, place):
    sites, points = CORNER + place(grid(11)), CORNER + place(grid(38))
    np.testing.assert_allclose(
        sample(field(sites, plane(sites), scale=-1), points), -plane(points), atol=1e-9
    )


def test_values_are_those_of_the_whole_delaunay_triangulation(field):
    rng = np.random.default_rng(0)
    sites, values = np.vstack([grid(2), 1000 * rng.random((400, 2))]), rng.random(404)
    points = 1000 * rng.random((60, 2))
    alone = [sample(field(sites, values), [point])[0] for point in points]
    np.testing.assert_allclose(alone, griddata(sites, values, points), atol=1e-9)


@pytest.mark.filterwarnings("ignore::mgdd.errors.InputWarning")
@pytest.mark.parametrize("layout", ["grid", "turned grid", "random with a hole"])
def test_values_do_not_depend_on_how_the_points_are_split(field, layout):
    rng = np.random.default_rng(1)
    sites, points = grid(50), 1000 * rng.random((3000, 2))
    if layout == "turned grid":
        sites, points = turned(sites), turned(points)
    if layout == "random with a hole":
        sites = np.vstack([grid(2), 1000 * rng.random((2500, 2))])
        sites = sites[np.hypot(*(sites - 400).T) > 250]
    quantity = field(CORNER + sites, rng.random(len(sites)))
    whole = sample(quantity, CORNER + points)
    ranks = (points // 250) @ [1, 100]
    for rank in np.unique(ranks):
        np.testing.assert_array_equal(sample(quantity, CORNER + points[ranks == rank]), whole[ranks == rank])


def test_only_nearby_sites_are_triangulated(field, monkeypatch):
    sizes, delaunay = [], scattered.delaunay
    monkeypatch.setattr(scattered, "delaunay", lambda sites: sizes.append(len(sites)) or delaunay(sites))
    sample(field(grid(100), np.ones(10_000)), 400 + grid(5, side=50))
    assert sum(sizes) < 500


@pytest.mark.parametrize(
    ("written_in", "crs", "mesh_crs"),
    [("EPSG:4326", None, "EPSG:4326"), (UTM, None, "EPSG:4326"), ("EPSG:4326", "EPSG:4326", UTM)],
)
def test_points_are_moved_to_the_coordinates_of_the_run(field, written_in, crs, mesh_crs):
    sites, points = CORNER + grid(5), CORNER + 100 + grid(4, side=800)
    written = Transformer.from_crs(UTM, written_in, always_xy=True).transform(*sites.T)
    values = sample(field(*written, plane(sites), crs=crs), points, mesh_crs, UTM)
    np.testing.assert_allclose(values, plane(points), atol=1e-6)


def test_a_header_picks_the_columns(field):
    x, y = grid(3).T
    quantity = field(np.arange(9), y, x, x + 2 * y, header="id Northing Easting Elevation")
    assert sample(quantity, [[100, 300]]) == pytest.approx([700])


def test_an_empty_column_is_skipped(tmp_path):
    (tmp_path / "a.csv").write_text("0,0,,1\n4,0,,5\n0,4,,1\n")
    assert sample(PointFile(tmp_path / "a.csv"), [[1, 1]]) == pytest.approx([2])


def test_repeated_sites_take_their_mean(field):
    assert sample(field(np.vstack([grid(2), grid(2)]), [1] * 4 + [3] * 4), [[100, 300]]) == pytest.approx([2])


def test_only_a_margin_outside_the_data_takes_the_nearest_value(field):
    quantity = field(grid(11), grid(11).sum(axis=1))
    assert sample(quantity, [[1080, 510]]) == [1500]
    assert sample(quantity, np.empty((0, 2))).shape == (0,)
    with pytest.raises(
        InputError, match=r"physics.bed: 2 of 3 points \(x 1120 to 2000, y 5 to 510\).*bed.xyz"
    ):
        sample(quantity, [[1120, 510], [500, 500], [2000, 5]])


def test_a_gap_in_the_data_is_reported(field):
    sites = grid(41)[np.hypot(*(grid(41) - 500).T) > 300]
    with pytest.warns(InputWarning, match="1 of 2 points.*gap"):
        sample(field(sites, sites[:, 0]), [[500, 500], [10, 10]])


@pytest.mark.parametrize(
    ("columns", "options", "crs", "message"),
    [
        (([0, 1, 2], [0, 1, 2], [1, 1, 1]), {}, (), "no area"),
        ((grid(2), [1, -9999, 1, 1]), {}, (), "line 2: -9999 marks missing"),
        ((grid(2), grid(2)), {}, (), "4 columns"),
        ((grid(2), [-1] * 4), {"range": POSITIVE}, (), "x = 1, y = 2.*greater than 0"),
        ((grid(2), [1] * 4), {"crs": UTM}, (), "mesh.crs"),
        ((grid(2), [1] * 4), {"crs": "nonsense"}, (UTM, UTM), "nonsense"),
        ((grid(2), [1] * 4), {"crs": "EPSG:4326"}, (UTM, UTM), "no place in EPSG:4326"),
    ],
)
def test_unusable_points_are_refused(field, columns, options, crs, message):
    with pytest.raises(InputError, match=f"physics.bed.*bed.xyz.*{message}"):
        sample(field(*columns, **options), [[1, 2]], *crs)


def test_a_fill_stands_in_outside_the_data(field):
    assert sample(field(grid(3), np.ones(9), scale=2, offset=1, fill=7.0), [[5, 5], [9000, 5]]).tolist() == [
        3,
        7,
    ]


def test_real_soundings_are_read_unedited(data_folder):
    soundings = PointFile(data_folder / "merimbula/merimbula_bathymetry.xya")
    assert soundings.describe().startswith("33680 points")
    assert sample(soundings, [[757055.25, 5903682.72]]) == pytest.approx([0.28])
