from datetime import UTC, datetime

import pytest

from mgdd.case.file_keys import SeriesValue
from mgdd.case.quantity import Setting
from mgdd.errors import InputError

MAY = Setting(start=datetime(2024, 5, 1, 23, tzinfo=UTC), duration=1e9)


@pytest.fixture
def rows(tmp_path):
    def read(text, setting=MAY, **keys):
        (tmp_path / "a.csv").write_text(text, encoding="utf-8")
        seconds, values = SeriesValue(series=tmp_path / "a.csv", **keys).quantity().observed(setting)
        return list(zip(seconds.round(2).tolist(), values.tolist(), strict=True))

    return read


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("0 1.5\n3600 -2\n7200 .25", {}),
        ("# c\ntime (h);level\n0;1,5\n1,0;-2\n2;,25\nEnd of data\n", {"column": "LEVEL"}),
        ("0 min,1.5\n60 min,-2\n120 min,0.25", {}),
        (",time,q\n0,0,1.5\n1,3600,-2\n2,7200,.25", {}),
        ("q,when\n1.5,2024-05-01 23:00\n-2,2024-05-02 00:00\n.25,2024-05-02 01:00", {}),
        ("q,time_s,r\n1.5,0,9\n-2,3600,9\n.25,7200,9", {"column": "q"}),
        ("01/05/24 23:00:00,1.5 0 0\n02/05/24 0:00:00,-2 0 0\n02/05/24 1:00:00,0.25 0 0", {}),
        ("0 1.5 MM\n9 MM 1\n3600 -2 MM\n7200 .25 3", {}),
        ("t\tq\n20d\t14n\n2024-05-01 23:00\t1.5\n2024-05-02 00:00\t-2\n2024-05-02 01:00\t.25",
         {"column": "q"}),
        ("0:00 1.5\n1:00 -2\n2:00 0.25", {}),
        ("2024-05-01T23:00:00Z,1.5\n2024-05-02T03:00+03:00,-2\n2024-05-01 22:00:00.000 -0300,0.25", {}),
        ('T,M\n02/05/2024 01:00,"0,25 m"\n02/05/2024 00:00,"-2,00 m"\n01/05/2024 23:00,"1,5m"\n', {}),
        ("5/1/2024 11:00 PM\t1.5\n5/2/2024 12:00 AM\t-2\n5/2/2024 1:00 AM\t0.25", {}),
        ("01/05/24 23:00:00,  9 1.5\n02/05/24  0:00:00,  9 -2\n02/05/24  1:00:00,  9 0.25", {"column": 2}),
        ("t a b\n1.5.24 23:00 0 1,5 m\n1.5.24 24:00 0 -2 m\n2.5.24 1:00 0 0,25 m", {"column": "b"}),
        ("1-May-2024 23:00;1.5\n2 mai 2024 00:00;-2\nMay 2, 2024 01:00;0.25", {}),
        ("202405012300 1.5\n202405020000 -2\n202405020100 0.25", {}),
        ("2024 5 1 23 0 1.5\n2024 5 2 0 0 -2\n2024 5 2 1 0 0.25", {"time_columns": 5}),
        ("#YY MM DD hh mm WSPD\n24 05 01 23 00 1.5\n24 05 02 00 00 -2\n24 05 02 01 00 .25", {}),
        ("day,month,year,hour,q\n1,5,2024,23,1.5\n2,5,2024,0,-2\n2,5,2024,1,.25", {"column": "q"}),
        ("2024 5 1 23 1.5\n2024 5 2 0 -2\n2024 5 2 1 0.25", {}),
        ("id,date,tz,q\nA1,2024-05-01 20:00,BRT,1.5\nA1,2024-05-01 21:00,BRT,-2\n"
         "A1,2024-05-01 22:00,BRT,.25", {"timezone": -3}),
        ("date (UTC-3),q\n2024-05-01 20:00,1.5\n2024-05-01 21:00,-2\n2024-05-01 22:00,.25", {}),
        ("2024-05-01 20:00,1.5\n2024-05-01 21:00,-2\n2024-05-01 22:00,.25",
         {"timezone": "America/Sao_Paulo"}),
        ("LAT:;-30,05\nDESDE:;22/09/00\nData;Hora UTC;A;DIRE\ufffd\ufffdO (gr);\n2024/05/01;2300 UTC;;1,5;\n"
         "2024/05/02;0000 UTC;1;-2;\n2024/05/02;0030 UTC;1;;\n2024/05/02;0100 UTC;1;,25;\n",
         {"column": "direção"}),
        ("122.95833334 1.5\n123 -2\n123.04166667 .25", {"time_unit": "d", "origin": "2023-12-31"}),
        ("1714604400,1.5\n1714608000,-2\n1714611600,.25", {"origin": "1970-01-01"}),
        ("t,q\n0,1.5\n1,NaN\n2,\n3,-9999\n4,#N/A\n5,99\n3600,-2\nt,q\n3600,-2\n7200,.25", {"missing": 99}),
        ('"t","gauge #1" # a\n0,1.5\n3600,-2 # "b"\n7200,.25', {"column": "gauge #1"}),
        ('"A#1",2024-05-01 23:00,1.5\n"A#1",2024-05-02 00:00,-2\n"A#1",2024-05-02 01:00,.25', {}),
        ("t (ms),q\n0,1.5\n3600,-2\n7200,.25", {"time_unit": "s"}),
        ("0;1,500\n3600;-2,000\n7200;250e-3", {}),
    ],
)  # fmt: skip
def test_every_usual_layout_gives_the_same_rows(rows, text, keys):
    assert rows(text, **keys) == [(0, 1.5), (3600, -2), (7200, 0.25)]


@pytest.mark.parametrize(
    ("text", "keys", "days"),
    [
        ("02/06/2024,1\n13/06/2024,1", {}, [32, 43]),
        ("06/02/2024,1\n06/13/2024,1", {}, [32, 43]),
        ("11/06/2024,1\n12/06/2024,1\n01/07/2024,1", {}, [41, 42, 61]),
        ("06/07/2024,1\n07/07/2024,1", {"date_order": "mdy"}, [37, 67]),
        ("22/09/24,1\n23/09/24,1", {}, [144, 145]),
    ],
)
def test_the_whole_file_decides_the_order_of_day_and_month(rows, text, keys, days):
    assert [(seconds + 23 * 3600) / 86400 for seconds, _ in rows(text, **keys)] == days


@pytest.mark.parametrize("direction", [1, -1])
def test_the_hour_that_summer_time_repeats_is_told_by_the_order_of_the_rows(rows, direction):
    clocks = ["01:30", "02:00", "02:30", "02:00", "02:30", "03:00"]
    text = "\n".join([f"2024-10-27 {clock},{n}" for n, clock in enumerate(clocks)][::direction])
    setting = Setting(start=datetime(2024, 10, 26, 23, 30, tzinfo=UTC), duration=1e6)
    assert rows(text, setting, timezone="Europe/Berlin") == [(1800 * n, n) for n in range(6)]


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("01/05/2024,1\n02/05/2024,2", {}, "line 1: .*2024-05-01 or 2024-01-05.*date_order: dmy"),
        ("13/05/2024,1\n14/05/2024,1\n05/15/2024,2", {}, "line 3: '05/15/2024' is no date"),
        ("t,q\n2024-05-0x,1\n2024-05-02,2\n2024-05-03,2", {}, "line 2: '2024-05-0x'"),
        ("2024-05-01 10:00,1\n2024-05-01 25:00,2", {}, "line 2: '25:00'"),
        ("2024-05-01 10:00 EST,1\n2024-05-01 11:00 EST,2", {}, "line 1: 'EST'.*`timezone`"),
        ('0,"1,500"\n60,"1,600"', {}, "line 1: .*`decimal: comma`"),
        ("t,q\n0,1,5\n60,2,25", {}, "line 2: .*decimal commas"),
        ("time (ms),q\n0,1\n60000,2", {}, "line 2: .*times in ms"),
        ("0,1 m\n60,200 cm", {}, "line 2: '200 cm'.*one unit"),
        ("0,1\n60,broken\n120,3", {}, "line 2: .*'broken'.*`missing`"),
        ("0,1,2\n60,1,2\n120,1", {}, "line 3: .*breaks off"),
        ('0,"1"\n60,"2', {}, "line 2: a quote"),
        ("0 1 2\n60 2\n120 1 2\n", {}, "line 2: 2 columns"),
        ("t,level\n0,1", {"column": "levle"}, "mean 'level'"),
        ("t,wind speed,wind gust\n0,1,2", {"column": "wind"}, "several columns"),
        ("0,1", {"column": "level"}, "no header"),
        ("0,1", {"column": 2}, "1 column"),
        ("0,NaN\n1,NaN", {}, "no values"),
        ("1\n2\n3", {}, "no row has a time"),
        ("", {}, "no row has a time"),
    ],
)
def test_what_is_faulty_or_ambiguous_is_refused_with_its_line_or_key(rows, text, keys, message):
    with pytest.raises(InputError, match=f"a.csv.*{message}"):
        rows(text, **keys)
