"""Damaged files are read or refused with an InputError. MGDD_FUZZ sets the rounds."""

import os
import random
import time
from contextlib import suppress
from datetime import UTC, datetime

import numpy as np
import pytest

from mgdd.case.file_keys import FileValue, SeriesValue
from mgdd.case.load import case_as_yaml, load_case
from mgdd.case.quantity import Setting
from mgdd.errors import InputError

pytestmark = pytest.mark.filterwarnings("error", "ignore::mgdd.errors.InputWarning")
ROUNDS = int(os.environ.get("MGDD_FUZZ", 150))
SETTING = Setting(start=datetime(2024, 5, 13, tzinfo=UTC), duration=60)
PIECES = [
    *(bytes([byte]) for byte in b"\0\xff\n\r\t ,;\"'#:-/.([{}&*!|09eT"),
    *(
        text.encode()
        for text in ("nan", "1e308", "1e-320", "0000", "9999", "٣", "²", "May", "ſep", " UTC", " pm")
    ),
    *(piece * 5000 for piece in (b"9", b" ", b"(", b"1,", b"a", b"1 ")),
]
CASE = """model: shallow-water
mesh: {rectangle: [0, 0, 1, 1], levels: 2, crs: 4326}
physics: {bed: {file: a, fill: 1, band: 1}, rain: "where(x < 1, t^2, -y)"}
boundaries:
  top: &a {level: {series: a, column: 2, timezone: America/Sao_Paulo, origin: 2003-01-01, missing: 9}}
  left: {<<: *a}
time: {start: 2024-05-01T00:00:00-03:00, duration: 1.5 h, step: 60}
"""
SERIES = [
    'time,level (m)\n13/05/2024 01:00,"2,3 m"\n13/05/2024 00:00,"2,1 m"\n12/05/2024 12:00,"2 m"\n',
    "Data;Hora UTC;a;b;\n2024/05/12;2300 UTC;,9;1;\n2024/05/13;0100 UTC;1,5;;\n",
    "12-May-24 9:00 PM,  1.5 2\n13-May-24  1:00 AM,  2.5 3\n",
    "#YY MM DD hh mm a\n2024 5 12 20 0 1.5\n2024 5 13 1 0 2\n",
    "12 5 2024 20 1.5\n13 5 2024 1 2\n13 5 2024 2 2\n",
    "hours since 2024-05-13\tq\n0\t1\n0.5\t2\n1\t3\n",
    "2024-05-12T23:00:00+01:00,1\n20240513T010000Z,2\n",
]
FIELDS = [
    "x,y,z\n0,0,1\n4,0,2.5\n0,4,3\n4,4,1\n2,1,0\n",
    "ncols 2\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 2\nNODATA_value -9999\n1 2\n3 4\n",
]


def damaged(data, rng):
    for _ in range(rng.randint(1, 3)):
        at, span = rng.randrange(len(data) + 1), rng.choice([0, 0, 1, 1, 4, 20, 10_000])
        data = data[:at] + rng.choice([b"", data[at // 2 : at], *rng.sample(PIECES, 4)]) + data[at + span :]
    return data


def survives(path, data, use):
    path.write_bytes(data)
    use(path)
    rng = random.Random(0)
    for _ in range(ROUNDS):
        path.write_bytes(damaged(data, rng))
        started = time.process_time()
        with suppress(InputError):
            use(path)
        assert time.process_time() - started < 2, path.read_bytes()[:300]


def sample(quantity):
    quantity.describe()
    assert np.isfinite(quantity.sampler(np.array([[1.0, 1.0], [3.0, 2.0]]), SETTING)(30.0)).all()


@pytest.mark.parametrize("text", SERIES, ids=range(len(SERIES)))
def test_series(tmp_path, text):
    keys = {"timezone": "America/Sao_Paulo"}
    survives(tmp_path / "a", text.encode(), lambda path: sample(SeriesValue(series=path, **keys).quantity()))


@pytest.mark.parametrize("text", FIELDS, ids=["points", "grid"])
def test_fields(tmp_path, text):
    survives(tmp_path / "a", text.encode(), lambda path: sample(FileValue(file=path).quantity()))


def test_geotiff(tmp_path):
    rasterio = pytest.importorskip("rasterio")
    path, place = tmp_path / "a.tif", rasterio.Affine(2, 0, 0, 0, -2, 4)
    with rasterio.open(path, "w", "GTiff", 2, 2, 1, "EPSG:32722", place, "int16", nodata=9) as file:
        file.write(np.ones((1, 2, 2), "int16"))
    survives(path, path.read_bytes(), lambda path: sample(FileValue(file=path).quantity()))


def test_case(tmp_path):
    (tmp_path / "a").touch()
    survives(tmp_path / "case.yaml", CASE.encode(), lambda path: case_as_yaml(load_case(path)))
