import sys
import tracemalloc

import numpy as np
import pytest
from pydantic import TypeAdapter
from pyproj import CRS, Transformer
from running import solve

from mgdd.case.fields import geotiff
from mgdd.case.file_keys import FileValue
from mgdd.case.quantity import Setting
from mgdd.case.values import AnyQuantity
from mgdd.errors import InputError

UTM = "EPSG:32722"
HEADER = "ncols 3\nnrows 2\nxllcorner 100\nyllcorner 200\ncellsize 10\nNODATA_value -1\n"
GRID = HEADER + "1 2 3\n4 5 6.5\n"
NORTH_UP = (10, 0, 0, 0, -10, 400)


def sample(path, points, *crs, **keys):
    quantity = FileValue(file=path, **keys).quantity()
    assert TypeAdapter(AnyQuantity).validate_python(quantity.as_written()) == quantity
    return quantity.sampler(np.asarray(points, dtype=float).reshape(-1, 2), Setting(*crs))(0.0)


@pytest.fixture
def asc(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "a.asc").write_bytes(text.encode(encoding))
        return tmp_path / "a.asc"

    return write


@pytest.fixture
def tif(tmp_path):
    rasterio = pytest.importorskip("rasterio")

    def write(data, transform=NORTH_UP, mask=None, packing=None, **profile):
        bands = data.reshape(-1, *data.shape[-2:])
        profile |= dict(zip(("count", "height", "width"), bands.shape, strict=True))
        place = rasterio.Affine(*transform)
        with rasterio.open(tmp_path / "a.tif", "w", dtype=data.dtype, transform=place, **profile) as file:
            file.write(bands)
            if mask is not None:
                file.write_mask(mask)
            if packing:
                file.scales, file.offsets = [packing[0]], [packing[1]]
        return tmp_path / "a.tif"

    return write


def placed(transform, column, row):
    a, b, c, d, e, f = transform
    return a * column + b * row + c, d * column + e * row + f


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (GRID, "utf-8"),
        (GRID.replace("\n", "\r\n").upper(), "utf-16"),
        (GRID.replace("corner 100", "center 105").replace("corner 200", "center 205"), "utf-8-sig"),
        (GRID.replace("cellsize 10", "dx\t10\ndy 10,0").replace(".", ","), "utf-8"),
        (HEADER + "\n1 2\n3 4 5\n6.5", "utf-8"),
        (HEADER + "1 2 3 4 5 6.5", "utf-8"),
    ],
)
def test_an_ascii_grid_is_bilinear_and_level_to_its_edge(asc, text, encoding):
    points, path = [[105, 215], [110, 210], [122.5, 205], [100, 200], [130, 220]], asc(text, encoding)
    assert sample(path, points).tolist() == [sample(path, p)[0] for p in points] == [1, 3, 6.125, 4, 3]
    assert sample(path, []).shape == (0,)


def test_no_data_is_named_unless_a_fill_is_given(asc):
    path = asc(GRID.replace("6.5", "-1"))
    assert sample(path, [[119, 205], [120, 205]]).tolist() == [5, 5]
    with pytest.raises(InputError, match=r"1 of 2 points \(x 121 to 121.*a.asc.*no data.*`fill`"):
        sample(path, [[121, 205], [105, 205]])
    with pytest.raises(InputError, match=r"outside .*a.asc, which spans x 100 to 130"):
        sample(path, [[99, 205]])
    assert sample(path, [[121, 205], [99, 205], [105, 205]], fill=7, scale=-1).tolist() == [7, 7, -4]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GRID[:-5], "line 8: it holds 5 values"),
        (GRID + "7 8 9", "line 9: it holds 9 values"),
        (GRID.replace("4 5", "4 x"), "line 8: 'x'"),
        (GRID.replace("nrows 2", "nrows 2000000000"), "line 2: .*bytes cannot hold"),
        (GRID.replace("cellsize 10", "cellsize 0"), "line 5: cellsize"),
        (GRID.replace("ncols 3", "ncols 2.5"), "line 1: ncols"),
        (GRID.replace("yllcorner 200\n", ""), "without yllcorner"),
    ],
)
def test_a_faulty_ascii_grid_is_refused_with_its_line(asc, text, message):
    with pytest.raises(InputError, match=f"a.asc.*{message}"):
        sample(asc(text), [[110, 210]])


@pytest.mark.parametrize("west", [-52, 308])
def test_a_prj_file_places_a_grid_in_degrees(asc, west):
    path = asc(f"ncols 2\nnrows 2\nxllcenter {west}\nyllcenter -31\ncellsize 1\n10 11\n0 1\n")
    path.with_suffix(".prj").write_text(CRS(4326).to_wkt("WKT1_ESRI"))
    point = Transformer.from_crs(4326, UTM, always_xy=True).transform(-51.25, -30.5)
    assert sample(path, point, UTM, UTM) == pytest.approx([5.75])
    with pytest.raises(InputError, match=r"mesh\.crs"):
        sample(path, point)


@pytest.mark.parametrize(
    ("transform", "crs"),
    [
        ((10, 0, 480e3, 0, -10, 6660e3), UTM),
        ((10, 0, 480e3, 0, 20, 6660e3), UTM),
        ((8, 6, 480e3, 6, -8, 6660e3), None),
        ((0.01, 0, -51.3, 0, -0.01, -30), "EPSG:4326"),
    ],
)
def test_a_geotiff_is_bilinear_however_it_lies_and_is_split(tif, monkeypatch, transform, crs):
    monkeypatch.setattr(geotiff, "_TILE", 16)
    row, column = np.mgrid[:40, :30]
    path = tif((row * column + row).astype("int16"), transform, packing=(0.5, -3), crs=crs)
    column, row = np.random.default_rng(0).random((2, 200)) * [[29], [39]]
    places = placed(transform, column + 0.5, row + 0.5)
    points = np.column_stack(Transformer.from_crs(crs or UTM, UTM, always_xy=True).transform(*places))
    whole = sample(path, points, UTM, UTM)
    np.testing.assert_allclose(whole, (row * column + row) / 2 - 3, atol=1e-7)
    np.testing.assert_array_equal(sample(path, points[row > 21], UTM, UTM), whole[row > 21])


@pytest.mark.parametrize("marks", [{"nodata": 7}, {"mask": np.array([[True, False]])}])
def test_nodata_and_masks_of_a_geotiff_count(tif, marks):
    path = tif(np.array([[1, 7]], dtype="uint8"), **marks)
    assert sample(path, [[9, 395], [11, 395]], fill=-5).tolist() == [1, -5]


def test_one_of_several_bands_must_be_chosen(tif):
    path = tif(np.arange(2.0).reshape(2, 1, 1))
    assert sample(path, [5, 395], band=2).tolist() == [1]
    with pytest.raises(InputError, match="`band`"):
        sample(path, [5, 395])


@pytest.mark.parametrize("kind", ["tif", "asc"])
def test_only_the_window_is_held(tif, asc, kind):
    header = "ncols 1000\nnrows 1000\nxllcorner 0\nyllcorner -9600\ncellsize 10\n"
    path = tif(np.ones((1000, 1000))) if kind == "tif" else asc(header + ("1 " * 1000 + "\n") * 1000)
    sample(path, [0, 0])
    tracemalloc.start()
    assert sample(path, [[5000, -5000], [5100, -5100]]).tolist() == [1, 1]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 500_000


def test_a_cut_off_geotiff_is_refused(tif):
    path = tif(np.ones((40, 40)))
    path.write_bytes(path.read_bytes()[:3000])
    with pytest.raises(InputError, match=r"a\.tif.*cut off"):
        sample(path, [5, 5])


def test_a_geotiff_without_rasterio_names_the_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "rasterio", None)
    (tmp_path / "bed").write_bytes(b"II*\0")
    with pytest.raises(InputError, match="`gis` extra"):
        sample(tmp_path / "bed", [0, 0])


def test_a_raster_gives_the_same_field_on_two_ranks(tmp_path, tif):
    tif(np.random.default_rng(0).random((40, 40)))
    case = """
        model: heat
        mesh: {rectangle: [0, 0, 400, 400], cells: 50, levels: 2}
        initial: {temperature: {file: a.tif}}
        time: {duration: 1, step: 1}
    """
    one, two = (solve(tmp_path, case, ranks=ranks) for ranks in (1, 2))
    np.testing.assert_array_equal(one["temperature"][0], two["temperature"][0])
    np.testing.assert_array_equal(one["temperature"][0], sample(tmp_path / "a.tif", np.c_[one.x, one.y]))
