import re
import time
from datetime import UTC, datetime
from pathlib import Path

import pytest

from mgdd.case.load import case_as_yaml, load_case
from mgdd.case.schema import MODELS
from mgdd.errors import InputError

HEAT = "model: heat\nmesh: {rectangle: [0, 0, 1, 1]}\n"
LAKE = """\
model: shallow-water
description: "1e3"
mesh: {file: data/lake.geojson, levels: 010, crs: 4326}
physics:
  bed: {file: data/bed.xyz, scale: -1}
  wind: {speed: 8, direction: 135 + t/60}
  advection: off
boundaries:
  1: &river {discharge: 1e3}
  2: {<<: *river, where: x > 5}
sources: {outfall: {at: [1, 2], rate: 3}}
time: {start: 2024-05-01T08:00:00+08:00, duration: 12 h, step: 5min}
solver: {tolerance: 1e-9}
output:
  gauges: {no: [0, 0], on: [1, 1], 12:30: [2, 2], 010: [3, 3]}
"""


@pytest.fixture
def load(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/lake.geojson").touch()
    (tmp_path / "data/bed.xyz").touch()

    def write_and_load(text, *overrides):
        (tmp_path / "case.yaml").write_text(text, encoding="utf-8")
        return load_case(tmp_path / "case.yaml", overrides)

    return write_and_load


def test_values_are_read_as_they_were_meant(load):
    case = load(LAKE)
    assert (case.mesh.levels, case.mesh.crs, case.solver.tolerance) == (10, "EPSG:4326", 1e-9)
    assert (case.time.duration, case.time.step, case.physics.advection) == (43200, 300, False)
    assert list(case.output.gauges) == ["no", "on", "12:30", "010"]
    assert case.boundaries["2"].discharge.describe() == "1000"


def test_each_quantity_knows_its_key(load):
    case = load(LAKE)
    assert case.boundaries["2"].discharge.key == "boundaries.2.discharge"
    assert case.physics.wind.speed.key == "physics.wind.speed"
    assert case.initial.velocity[1].key == "initial.velocity[1]"


def test_empty_sections_take_their_defaults(load):
    assert load(HEAT + "physics:\nboundaries:\ntime:\noutput:\n  gauges:\n") == load(HEAT)


def test_paths_start_at_the_case_file(load, tmp_path, monkeypatch):
    load(LAKE)
    monkeypatch.chdir(tmp_path / "data")
    assert load_case(Path("../case.yaml")).mesh.file == tmp_path.resolve() / "data/lake.geojson"


@pytest.mark.parametrize("start", ["2024-05-01", "2024-05-01 00:00 UTC", "2024-04-30 21:00:00 -03:00"])
def test_the_start_is_in_utc_whatever_the_local_zone(load, monkeypatch, start):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "JST-9")
        time.tzset()
        case = load(LAKE, f"time.start={start}")
    time.tzset()
    assert case.time.start.isoformat() == datetime(2024, 5, 1, tzinfo=UTC).isoformat()


def test_overrides_set_create_and_remove(load):
    case = load(LAKE, "boundaries.1.discharge=7", "initial.velocity=[1, x]", "physics.wind=null", "a.b=null")
    assert [boundary.discharge.describe() for boundary in case.boundaries.values()] == ["7", "1000"]
    assert case.initial.velocity[1].varies_in_space
    assert case.physics.wind is None


@pytest.mark.parametrize("text", [HEAT, LAKE])
def test_the_case_as_run_loads_again_from_another_folder(load, tmp_path, text):
    case = load(text)
    (tmp_path / "data/again.yaml").write_text(case_as_yaml(case), encoding="utf-8")
    assert load_case(tmp_path / "data/again.yaml") == case


def test_a_grid_is_not_run_as_metres_when_it_is_said_to_be_in_degrees(load):
    with pytest.raises(InputError, match="mesh: a grid is in plain metres"):
        load(HEAT, "mesh.grid=[5, 5]", "mesh.crs=4326")


ALIASES = "a0: &a0 [1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12))


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        ("physics:\n  conductivty: 2", "line 4: physics.conductivty: unknown key. Did you mean conductivity"),
        ("boundaries: {top: {level: 1}}", "line 3: boundaries.top.level: .*model shallow-water"),
        ("levels: 3", "line 3: levels: .*mesh.levels"),
        ("physics: {capacity: 0}", "physics.capacity: .*greater than 0"),
        ("physics: {source: 1,5}", "decimals with a point"),
        ("physics: {source: max(x, y)}", "quotes"),
        ("physics: {source: true}", "physics.source: true"),
        ("physics: {source: .nan}", "physics.source: nan"),
        ("physics: {source: 9**9**9**9}", "physics.source: .*too large"),
        ("physics: {source: bed.xyz}", "{file: bed.xyz}"),
        ("physics:\n  source:\n    file: gone.xyz", "line 5: physics.source.file: .*gone.xyz does not exist"),
        ("physics: {source: {fiel: a}}", "physics.source.fiel: .*mean file"),
        ("boundaries: {top: 10}", "boundaries.top: .*value, flux"),
        ("boundaries: {top: {value: 1, flux: 1}}", "boundaries.top: value and flux"),
        ("boundaries: {top: {transfer: 1}}", "boundaries.top: .*ambient"),
        ("boundaries: {top: {value: 1, where: x > t}}", "boundaries.top.where: .*time"),
        ("sources: {a: {at: [0, 0], rate: x}}", "sources.a.rate: .*space"),
        ("sources: {a: {at: [0, true], rate: 1}}", r"sources.a.at\[1\]: true"),
        ("time: {duration: 12:30, step: 1}", "time.duration: '12:30'"),
        ("time: {duration: 1, step: -1}", "time.step: -1"),
        ("time: {duration: 1}", "line 3: time.step: .*missing"),
        ("output: {gauges: {time: [0, 0]}}", "output.gauges: .*called time"),
        ("solver: {cycle: f}", "solver.cycle: .*'fmv'"),
        ("model: heat", "line 3: model is already given on line 1"),
        ("physics:\n\tsource: 1", "line 4: .*tabs"),
        ("physics: {source: 1\ntime:", "line 4: .*starts on line 3"),
        ("description: !!python/name:os.getcwd", "line 3: the tag"),
        ("a: " + "[" * 5000, "line 3: .*nest"),
        ("a: &a [*a]", "line 3: .*nest"),
        (ALIASES, "aliases"),
    ],
    ids=lambda text: text[:24],
)
def test_a_fault_names_its_file_line_key_and_cause(load, extra, message):
    with pytest.raises(InputError, match=f"case.yaml.*{message}"):
        load(HEAT + extra)


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("mesh.levels=19", "--set mesh.levels=19: mesh.levels: .*12 or less"),
        ("mesh.levels=true", "whole number"),
        ("mesh.levels", "KEY=VALUE"),
        ("mesh.levels.a=1", "mesh.levels has no keys"),
        ("mesh.rectangle=[0, 0, 1, 1]", "file and rectangle"),
        ("time=null", "time: this key is missing"),
        ("physics.wind_stress=[0, 1]", "wind and wind_stress"),
        ("physics.bed=t", "physics.bed: .*time"),
        ("model=water", "model: shallow-water"),
    ],
)
def test_a_faulty_override_is_refused(load, override, message):
    with pytest.raises(InputError, match=message):
        load(LAKE, override)


@pytest.mark.parametrize("model", MODELS.values())
def test_every_key_is_described_and_documented(model):
    schema = model.model_json_schema()
    page = (Path(__file__).parents[2] / "docs/case-file.md").read_text(encoding="utf-8")
    for section in [schema, *schema["$defs"].values()]:
        for key, entry in section["properties"].items():
            assert entry["description"]
            assert re.search(rf"[`.]{key}[`.]", page), key
