import json
import runpy

import pytest
import yaml
from jsonschema import Draft7Validator
from running import ROOT, mgdd

from mgdd.case.document import read_yaml
from mgdd.case.load import load_case
from mgdd.cli.main import VERBS

CASES = sorted((ROOT / "cases").glob("*.yaml"))


@pytest.fixture(scope="module")
def validator():
    schema = json.loads(mgdd("schema").out)
    Draft7Validator.check_schema(schema)
    return Draft7Validator(schema)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.stem)
def test_a_copied_case_stands_alone_and_fits_the_schema(case, tmp_path, validator):
    assert case.stem in mgdd("example").out
    assert mgdd("example", case.stem, tmp_path / "a b").status == 0
    copy = tmp_path / "a b" / case.name
    assert str(ROOT) not in load_case(copy).model_dump_json()
    assert copy.read_text().count("#") == case.read_text().count("#")
    validator.validate(read_yaml(copy.read_text(), "").data)


def test_the_shoreline_keeps_its_credit_and_a_changed_file_survives(tmp_path):
    assert mgdd("example", "guaiba", tmp_path).status == mgdd("example", "guaiba", tmp_path).status == 0
    assert "LGPL" in (tmp_path / "guaiba-files" / "README.md").read_text()
    bed = tmp_path / "guaiba-files" / "guaiba_synthetic_bed.xyz"
    bed.write_text("my survey")
    (tmp_path / "guaiba.yaml").unlink()
    assert "differs" in mgdd("example", "guaiba", tmp_path).message
    assert bed.read_text() == "my survey" and not (tmp_path / "guaiba.yaml").exists()
    assert "Did you mean guaiba?" in mgdd("example", "guiaba", tmp_path).message


@pytest.mark.parametrize(
    ("keys", "valid"),
    [
        ("mesh: {file: a.msh, crs: 4326, by_depth: true}", True),
        ("solver:", True),
        ("physics: {source: {file: a.tif, crs: 4326}}", True),
        ("phisics: {}", False),
        ("mesh: {file: a.msh, levles: 2}", False),
        ("mesh: {file: a.msh, levels: 0}", False),
        ("physics: {manning: 0.02}", False),
        ("physics: {source: {file: a.tif, scael: 2}}", False),
        ("boundaries: {top: {valeu: 1}}", False),
        ("solver: {tolerance: 2}", False),
        ("time: {duration: soon, step: 1}", False),
    ],
)
def test_the_schema_tells_good_keys_from_bad(keys, valid, validator):
    assert validator.is_valid({"model": "heat", "mesh": {"file": "a.msh"}} | yaml.safe_load(keys)) == valid


def test_the_reference_is_current():
    for path, text in runpy.run_path(str(ROOT / "scripts" / "case_reference.py"))["current_files"]().items():
        assert path.read_text(encoding="utf-8") == text, "run `make reference`"


def test_each_verb_has_an_example_and_a_row_in_the_manual(capsys):
    from mgdd.cli.main import main

    page = (ROOT / "docs" / "commands.md").read_text(encoding="utf-8")
    for verb in (module.__name__.rpartition(".")[2] for module in VERBS):
        with pytest.raises(SystemExit):
            main([verb, "--help"])
        assert f"mgdd {verb}" in capsys.readouterr().out.partition("example:")[2]
        assert f"`mgdd {verb}" in page
