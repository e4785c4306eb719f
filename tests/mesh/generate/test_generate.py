import subprocess
import sys
import warnings

import numpy as np
import pytest
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from mgdd.errors import InputError, InputWarning
from mgdd.mesh.frame import Frame
from mgdd.mesh.generate.rectangle import rectangle_in_rows
from mgdd.mesh.outline import make_outline
from mgdd.mesh.sizing import Sizing
from mgdd.mesh.source import load_mesh, mesh_outline

pytestmark = pytest.mark.filterwarnings("error")
SQUARE = [(0, 0), (100, 0), (100, 100), (0, 100)]


def mesh_ring(ring, cells=300, **lines):
    paths = {name: [np.array(path, float)] for name, path in lines.items()}
    return mesh_outline(make_outline([[np.array(ring, float)]], paths, None), cells)


def mesh_shape(shape, cells):
    ponds = [list(map(shapely.get_coordinates, shapely.get_rings(pond))) for pond in shapely.get_parts(shape)]
    return mesh_outline(make_outline(ponds, {}, None), cells)


def check(mesh, area, cells=None, widest=80, area_error=1e-9):
    assert mesh.is_acute and mesh.areas.min() > 0
    assert mesh.angles.max() <= widest
    assert mesh.areas.sum() == pytest.approx(area, rel=area_error)
    assert cells is None or len(mesh.triangles) == pytest.approx(cells, rel=0.05)
    assert len(np.unique(mesh.triangles)) == len(mesh.nodes)
    shore = mesh.edges.nodes[mesh.edges.sides[:, 1] < 0]
    assert {tuple(pair) for pairs in mesh.boundaries.values() for pair in pairs} == set(map(tuple, shore))


def ponds_and_islands(mesh):
    links = coo_array((np.ones(len(mesh.edges.nodes)), tuple(mesh.edges.nodes.T)), (len(mesh.nodes),) * 2)
    ponds = connected_components(links, directed=False)[0]
    return ponds, ponds - (len(mesh.nodes) - len(mesh.edges.nodes) + len(mesh.triangles))


def check_sides(mesh, x0, y0, x1, y1):
    for name, axis, value in (("left", 0, x0), ("right", 0, x1), ("bottom", 1, y0), ("top", 1, y1)):
        assert mesh.nodes[mesh.boundaries[name], axis] == pytest.approx(value, abs=1e-9)


@pytest.mark.parametrize("cells", [100, 297, 1337, 9600])
@pytest.mark.parametrize(("width", "height"), [(1, 1), (10, 1), (1000, 20), (3, 40)])
def test_a_rectangle_is_filled_exactly_and_its_sides_named(width, height, cells):
    bounds = (-500, 700, width - 500, height + 700)
    mesh = load_mesh(rectangle=bounds, cells=cells)
    check(mesh, width * height, cells)
    check_sides(mesh, *bounds)


def test_rows_are_well_shaped_whenever_they_are_offered():
    random = np.random.default_rng(0)
    offered = 0
    for length, cells in zip(10 ** random.uniform(-2, 2, 300), random.integers(2, 1500, 300), strict=True):
        if mesh := rectangle_in_rows((0, 0, length, 1), cells, Frame()):
            check(mesh, length, cells, widest=76)
            offered += 1
    assert offered > 150


def test_the_plate_is_meshed_without_the_slow_imports():
    code = (
        "import sys; from mgdd.mesh.source import load_mesh; load_mesh(rectangle=(0, 0, 1, 1), cells=1337); "
        "print(*{'numba', 'meshpy', 'shapely', 'pyproj', 'scipy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


@pytest.mark.parametrize("length", [1, 50])
def test_too_few_cells_give_an_acute_mesh_and_a_warning(length):
    with pytest.warns(InputWarning, match="cells, not 2"):
        mesh = load_mesh(rectangle=(0, 0, length, 1), cells=2)
    check(mesh, length, widest=88)


@pytest.mark.parametrize("bounds", [(0, 0, 0, 1), (1, 0, 0, 1), (0, 0, np.nan, 1), (0, 0, 1, np.inf)])
def test_a_rectangle_without_area_is_refused(bounds):
    with pytest.raises(InputError, match=r"mesh\.rectangle"):
        load_mesh(rectangle=bounds)


@pytest.mark.parametrize(
    "ring",
    [
        [*SQUARE, (0, 0)],
        [*SQUARE, (0, 1e-13)],
        [(0, 0), (100, 0), (100 + 1e-13, 1e-13), (100, 100), (0, 100)],
        [(0, 0), (50, 0), (50, 0), (100, 0), (100, 100), (0, 100)],
        SQUARE[::-1],
        [(0, 0), (100, 0), (150, 0), (100, 0), (100, 100), (0, 100)],
    ],
    ids=["closed", "nearly closed", "1e-13 apart", "repeated", "clockwise", "spike of no width"],
)
def test_untidy_rings_are_meshed(ring):
    check(mesh_ring(ring), 1e4, 300)


@pytest.mark.parametrize("width", [1e-5, 1e-3, 0.1])
def test_a_hairline_spike_does_not_take_the_cells(width):
    mesh = mesh_ring([(0, 0), (100, 0), (100, 50), (200, 50), (100, 50 + width), (100, 100), (0, 100)])
    check(mesh, 1e4, 300, area_error=1e-3)


def test_an_outline_that_crosses_itself_is_refused_with_the_place():
    with pytest.raises(InputError, match=r"crosses itself at \(50, 50\)"):
        mesh_ring([(0, 0), (100, 100), (100, 0), (0, 100)])


def test_a_channel_too_narrow_for_any_mesh_is_refused_with_the_place():
    ponds = shapely.box(0, 0, 1, 1) | shapely.box(2, 0, 3, 1) | shapely.box(1, 0.5, 2, 0.5 + 2e-7)
    with pytest.raises(InputError, match=r"near \([12][.\d]*, 0\.[45]\d*\) is too narrow"):
        mesh_shape(ponds, 300)


def test_ponds_islands_and_a_pond_on_an_island_are_kept():
    lake = shapely.box(0, 0, 90, 60) - shapely.box(20, 10, 70, 50)
    water = lake | shapely.box(35, 20, 55, 40) | shapely.Polygon([(100, 0), (150, 10), (120, 50)])
    mesh = mesh_shape(water, 600)
    check(mesh, water.area, 600)
    assert ponds_and_islands(mesh) == (3, 1)


def test_a_channel_far_narrower_than_a_cell_stays_open():
    x = np.linspace(0, 300, 200)
    channel = shapely.LineString(np.column_stack([x, 15 * np.sin(x / 20)])).buffer(1.5)
    water = shapely.Point(0, 0).buffer(100) | shapely.Point(300, 0).buffer(100) | channel
    mesh = mesh_shape(water, 800)
    check(mesh, water.area, 800, area_error=0.015)
    assert ponds_and_islands(mesh) == (1, 0)


def test_a_speck_of_an_island_is_left_out_with_a_warning():
    with pytest.warns(InputWarning, match="left out 1 island"):
        mesh = mesh_shape(shapely.Polygon(SQUARE) - shapely.box(50, 50, 50.1, 50.1), 300)
    assert ponds_and_islands(mesh) == (1, 0)


def test_lines_name_parts_of_a_side_and_may_overlap():
    mesh = mesh_ring(SQUARE, gate=[(41, 0), (44, 0)], quay=[(0, 30), (0, 0), (60, 0)])
    check(mesh, 1e4, 300)
    assert mesh.boundary_lengths() == pytest.approx({"gate": 3, "quay": 90, "wall": 310})


def test_a_line_far_from_the_shore_is_refused():
    with pytest.raises(InputError, match=r"'gate'.*runs along no shore"):
        mesh_ring(SQUARE, gate=[(40, 50), (60, 50)])


def test_edges_follow_the_size_field():
    mesh = load_mesh(rectangle=(0, 0, 2, 1), cells=3000, size=Sizing(lambda points, _: 1 + 2 * points[:, 0]))
    check(mesh, 2, 3000)
    sizes = 1 + 2 * mesh.nodes[mesh.triangles, 0].mean(axis=1)
    assert np.polyfit(np.log(sizes), np.log(mesh.areas), 1)[0] == pytest.approx(2, abs=0.15)


def test_a_size_that_falls_to_zero_at_a_point_is_not_followed_without_end():
    mesh = load_mesh(
        rectangle=(0, 0, 1, 1), cells=2000, size=Sizing(lambda points, _: np.hypot(*(points - 0.4321).T))
    )
    check(mesh, 1, 2000)


def test_a_negative_size_is_refused():
    with pytest.raises(InputError, match="make it positive"):
        load_mesh(rectangle=(0, 0, 1, 1), cells=2000, size=Sizing(lambda points, _: points[:, 0] - 0.5))


def rough_lake(random):
    turn, waves = np.linspace(0, 2 * np.pi, 600, endpoint=False), np.arange(2, 100)[:, None]
    heights = random.normal(0, 0.2, waves.shape) / waves
    radius = np.exp((heights * np.cos(waves * turn + random.uniform(0, 7, waves.shape))).sum(axis=0))
    return shapely.Polygon(radius[:, None] * np.column_stack([np.cos(turn), np.sin(turn)]))


def pixels_that_touch_at_corners(random):
    x, y = np.nonzero(random.random((6, 6)) < 0.65)
    return shapely.union_all(shapely.box(x, y, x + 1, y + 1))


def archipelago(random):
    islands = shapely.buffer(shapely.points(random.random((10, 2))), random.uniform(0.01, 0.15, 10))
    return shapely.box(0, 0, 1, 1) - shapely.union_all(islands)


def crossing_canals(random):
    return shapely.LineString(random.random((6, 2))).buffer(0.03)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("make", [rough_lake, pixels_that_touch_at_corners, archipelago, crossing_canals])
def test_random_outlines_far_from_the_origin_are_meshed(make, seed):
    water = shapely.transform(make(np.random.default_rng(seed)), lambda points: 1000 * points + 6e6)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "left out", InputWarning)
        mesh = mesh_shape(water, 1500)
    check(mesh, water.area, 1500, area_error=0.015)
