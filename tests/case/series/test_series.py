import time
from datetime import UTC, datetime

import numpy as np
import pytest
from pydantic import TypeAdapter, ValidationError
from running import mgdd, solve, write_case

from mgdd.case.load import case_as_yaml, load_case
from mgdd.case.quantity import Setting
from mgdd.case.values import (
    AngleQuantity,
    AnyQuantity,
    NotNegativeQuantity,
    SeriesOnly,
    SteadyQuantity,
    TotalQuantity,
)
from mgdd.errors import InputError, InputWarning

pytestmark = pytest.mark.filterwarnings("error::mgdd.errors.InputWarning")
POINTS = np.zeros((2, 2))
DATED = "time,T\n2024-04-30 20:00,0\n2024-04-30 22:00,8\n2024-04-30 23:00,2\n"
PLATE = """
model: heat
mesh: {rectangle: [0, 0, 1, 1], cells: 20, levels: 1}
boundaries: {top: {value: {series: a.csv, timezone: -03:00}}}
time: {start: 2024-05-01T00:00:00Z, duration: 2 h, step: 1 h}
output: {gauges: {middle: [0.5, 0.5]}}
"""


@pytest.fixture
def series(tmp_path):
    def read(text, kind=AnyQuantity, **keys):
        (tmp_path / "a.csv").write_text(text, encoding="utf-8")
        return TypeAdapter(kind).validate_python({"series": tmp_path / "a.csv", **keys})

    return read


def test_values_are_linear_between_rows(series):
    sample = series("0 0\n10 5\n30 1", scale=2, offset=1).sampler(POINTS, Setting(duration=30))
    assert [sample(t).tolist() for t in (0, 4, 10, 25, 30)] == [[v, v] for v in (1, 5, 11, 5, 3)]


def test_a_direction_takes_the_shorter_way_round(series):
    sample = series("0 350\n10 30\n20 300", AngleQuantity).sampler(POINTS, Setting(duration=20))
    assert [sample(t)[0] for t in (1.25, 5, 15)] == [355, 10, 345]


def test_the_mean_over_a_step_is_exact_across_rows_and_jumps(series):
    rate = series("0 0\n1 20\n2 20\n2 4\n5 4\n9 4", TotalQuantity)
    with pytest.warns(InputWarning, match="lines 3 and 4.*jumps"):
        sample = rate.sampler(POINTS, Setting(duration=9))
    for steps in (1, 7, 9):
        dt = 9 / steps
        assert sum(rate.mean(sample, n * dt, dt)[0] * dt for n in range(steps)) == pytest.approx(
            58, rel=1e-14
        )


@pytest.mark.parametrize(
    ("text", "mean"), [("3", 3), ("t^3", 31.25), ("20 * (t <= 2)", 8), ("t > 0", 1), ("x + t^2", 25 / 3)]
)
def test_the_mean_of_a_formula_avoids_the_ends_of_the_step(text, mean):
    quantity = TypeAdapter(AnyQuantity).validate_python(text)
    assert quantity.mean(quantity.sampler(POINTS, Setting()), 0, 5) == pytest.approx([mean] * 2, rel=1e-14)


def test_the_mean_of_a_formula_refuses_a_value_that_is_not_finite():
    quantity = TypeAdapter(TotalQuantity).validate_python("sqrt(4 - t)")
    with pytest.raises(InputError, match=r"nan.*t = 4\.0"):
        quantity.mean(quantity.sampler(POINTS, Setting()), 0, 5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0 1\n99 2", "0 s to 99 s.*does not cover"),
        ("1 1\n100 2", "does not cover"),
        ("0 1\n50 1\n100 NaN", "does not cover"),
        ("0 1\n50 -1\n100 2", "line 2: the value is -1"),
        (DATED, "time.start.*2024-04-30T20:00:00Z"),
    ],
)
def test_a_series_that_cannot_serve_is_refused_before_the_first_step(series, text, message):
    with pytest.raises(InputError, match=f"a.csv.*{message}"):
        series(text, NotNegativeQuantity).sampler(POINTS, Setting(duration=100))


def test_only_a_gap_inside_the_run_is_warned_of(series):
    level = series("0 1\n1 1\n2 1\n3 1\n600 2")
    level.sampler(POINTS, Setting(duration=3))
    with pytest.warns(InputWarning, match="gap of 9.95 min.*3 s to 600 s"):
        level.sampler(POINTS, Setting(duration=4))


@pytest.mark.parametrize(
    ("text", "message"),
    [("0,1 cm\n9,2 cm", "in cm.*`scale`"), ("0 1\n5 2\n3 1\n9 1", "line 3.*out of order")],
)
def test_doubtful_rows_are_warned_of(series, text, message):
    with pytest.warns(InputWarning, match=message):
        series(text).sampler(POINTS, Setting(duration=9))


def test_observations_need_not_cover_the_run(series):
    setting = Setting(start=datetime(2024, 4, 30, 21, tzinfo=UTC), duration=86400)
    assert np.array(series(DATED, SeriesOnly).observed(setting)).tolist() == [[3600, 7200], [8, 2]]


def test_each_kind_takes_only_its_forms(series):
    with pytest.raises(ValidationError, match="not a time series"):
        TypeAdapter(SeriesOnly).validate_python("2 * t")
    with pytest.raises(ValidationError, match="cannot vary in time"):
        series(DATED, SteadyQuantity)
    with pytest.raises(ValidationError, match="not a time zone"):
        series(DATED, timezone="Mars/Olympus")


def test_every_key_is_written_back(tmp_path):
    (tmp_path / "a.csv").write_text(DATED)
    keys = (
        "column: T, scale: 2, offset: 1, date_order: ymd, time_unit: h, origin: 2003-01-01, time_columns: 1"
    )
    text = PLATE.replace("-03:00", f"-0300, {keys}, missing: 9, decimal: comma")
    case = load_case(write_case(tmp_path, text))
    assert len(case.boundaries["top"].value.as_written()) == 11
    assert load_case(write_case(tmp_path / "elsewhere", case_as_yaml(case))) == case


@pytest.fixture
def machine_zone(monkeypatch):
    yield lambda name: (monkeypatch.setenv("TZ", name), time.tzset())
    monkeypatch.undo()
    time.tzset()


def test_results_depend_on_neither_the_spelling_of_the_start_nor_the_machine(tmp_path, machine_zone):
    (tmp_path / "a.csv").write_text(DATED)
    first = solve(tmp_path, PLATE).gauges["middle"]
    assert first == pytest.approx([0, 8, 2], abs=0.01)
    machine_zone("XYZ-9")
    for start in ("2024-05-01T08:00:00+08:00", "2024-05-01 00:00"):
        assert solve(tmp_path, PLATE, f"time.start={start}").gauges["middle"].tolist() == first.tolist()


def test_check_gives_span_range_and_longest_gap_or_refuses_a_short_series(tmp_path):
    (tmp_path / "a.csv").write_text(DATED)
    said = " ".join(mgdd("check", write_case(tmp_path, PLATE)).out.split())
    assert "span 2024-04-30T23:00:00Z to 2024-05-01T02:00:00Z; range 0 to 8; longest gap 2 h" in said
    refused = mgdd("solve", write_case(tmp_path, PLATE.replace("2 h", "3 h")), "--out", tmp_path / "out")
    assert refused.status == 2 and "boundaries.top.value" in refused.message
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("file", "keys", "when", "value"),
    [
        ("guaiba/level_ana_2024-04_2025-07.csv", {"timezone": "-03:00"}, "2024-05-05T08:30Z", 5.35),
        ("guaiba/weather_inmet_A801_2024.csv", {"column": 17}, "2024-01-01T08:00Z", 0.9),
        (
            "guaiba/weather_inmet_A801_2024.csv",
            {"column": "VENTO, DIREÇÃO HORARIA"},
            "2024-01-01T01:00Z",
            137,
        ),
        ("merimbula/Eden_tide_Sept03.dat", {}, "2003-09-22T00:45Z", -0.544),
        ("merimbula/merimbula_wind_sept_2003.dat", {"column": 2}, "2003-09-22T10:00Z", 40),
        ("merimbula/gauge2.txt", {"time_unit": "d", "origin": "2002-12-31"}, "2003-09-22T12:00Z", -0.224),
    ],
)
def test_real_records_are_read_unedited(data_folder, file, keys, when, value):
    quantity = TypeAdapter(AnyQuantity).validate_python({"series": data_folder / file, **keys})
    assert quantity.sampler(POINTS, Setting(start=datetime.fromisoformat(when), duration=60))(0)[0] == value
