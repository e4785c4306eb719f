from pathlib import Path

import numpy as np
import pytest
import shapely
from scipy.interpolate import LinearNDInterpolator

from mgdd.mesh.formats.geojson import read_geojson
from mgdd.mesh.outline import make_outline
from mgdd.mesh.source import load_mesh, mesh_outline

pytestmark = pytest.mark.filterwarnings("error", "ignore:left out")
MESHES = Path(__file__).parents[3] / "meshes"
SHORE = MESHES / "guaiba.geojson"


def water(path):
    ((outer, *islands),) = read_geojson(path).ponds
    return shapely.Polygon(outer, islands)


def check(mesh, cells, area):
    assert mesh.is_acute and mesh.angles.max() <= 80
    assert len(mesh.triangles) == pytest.approx(cells, rel=0.05)
    assert mesh.areas.sum() == pytest.approx(area, rel=0.015)


@pytest.mark.parametrize("cells", [1000, 2818, 50_000])
def test_the_lake_is_meshed_with_its_area_and_its_openings(cells):
    mesh = load_mesh(file=SHORE, cells=cells)
    check(mesh, cells, 473.8e6)
    lengths = mesh.boundary_lengths()
    assert (lengths["inflow"], lengths["outlet"]) == pytest.approx((894, 3852), rel=0.002)


def test_the_same_input_gives_the_same_mesh():
    first, second = (load_mesh(file=SHORE, cells=2818) for _ in range(2))
    assert np.array_equal(first.nodes, second.nodes) and np.array_equal(first.triangles, second.triangles)


def test_the_bed_says_that_it_is_synthetic_and_has_the_stated_depths():
    path = MESHES / "guaiba_synthetic_bed.xyz"
    assert path.read_text(encoding="utf-8").startswith("# SYNTHETIC")
    rows = np.loadtxt(path, skiprows=3, encoding="utf-8")
    mesh = load_mesh(file=SHORE, cells=10_000)
    bed = LinearNDInterpolator(mesh.frame.to_metres(rows[:, :2]), rows[:, 2])
    depths = -bed(mesh.nodes[mesh.triangles].mean(axis=1))
    assert np.average(depths, weights=mesh.areas) == pytest.approx(4.0, abs=0.02)
    assert depths.min() >= 0.99 and 11 < depths.max() <= 12.01
    channel = shapely.union_all(shapely.polygons(mesh.nodes[mesh.triangles[depths > 7]]).tolist()).buffer(1)
    assert channel.geom_type == "Polygon"
    for name in ("inflow", "outlet"):
        assert channel.intersects(shapely.multipoints(mesh.nodes[mesh.boundaries[name].ravel()]))


def test_the_shore_matches_an_independent_cut_of_the_same_coast(data_folder):
    ours, theirs = water(SHORE), water(data_folder / "guaiba/shoreline_gshhg.geojson")
    assert ours.symmetric_difference(theirs).area < 1e-4 * theirs.area


@pytest.mark.parametrize("cells", [1000, 50_000])
def test_lake_superior_is_meshed(data_folder, cells):
    path = data_folder / "meshes/triangle/superior.poly"
    rows = [line.split() for line in path.read_text().splitlines() if line.strip()]
    points = np.array([row[1:3] for row in rows[1:519]], float)
    segments = np.array([row[1:3] for row in rows[520:1038]], int) - 1
    lake = shapely.build_area(shapely.multilinestrings(points[segments]))
    rings = [shapely.get_coordinates(ring) for ring in shapely.get_rings(lake)]
    check(mesh_outline(make_outline([rings], {}, None), cells), cells, lake.area)
