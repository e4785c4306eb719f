import html
import json
import os
import re
import shutil

import numpy as np
import pytest
from running import mgdd, solve, start, wait_for

from mgdd.results.curves import Observed, fit
from mgdd.results.reader import StoredRun
from mgdd.results.report import atlas

NAME = '</script><b id="bold">$x$ & co'
# Still water, which rain lifts by 1 mm/s, over a bed that rises northwards
POND = {
    "model": "shallow-water",
    "description": NAME,
    "mesh": {"rectangle": [0, 0, 100, 100], "cells": 100, "levels": 3},
    "physics": {"bed": "where(y > 80, 50, y / 100 - 2)", "rain": "where(y > 78, 0, 0.001 * 80 / 78)"},
    "initial": {"level": 0},
    "time": {"start": "2024-05-01T00:00:00Z", "duration": 300, "step": 10},
    "output": {
        "every": 10,
        "gauges": {NAME: [50, 20], "gone": [20, 20], "late": [80, 20]},
        "observations": {NAME: {"series": "a.csv"}, "gone": {"series": "b.csv"}, "late": {"series": "c.csv"}},
    },
}
# Runs in a page that frames the report, whose own policy admits no other script.
VISIT = """
<iframe src="report.html" width="900" height="900"></iframe><pre></pre>
<script>onload = () => {
  const page = frames[0], get = (id) => page.document.getElementById(id), seen = {};
  const set = (id, value, event) => { get(id).value = value; get(id).dispatchEvent(new page.Event(event)); };
  const at = (x, y) => {
    const box = get("picture").getBoundingClientRect();
    const place = { clientX: box.left + x * box.width, clientY: box.bottom - y * box.height };
    get("picture").dispatchEvent(new page.PointerEvent("pointermove", place));
    return get("reading").textContent;
  };
  const picture = get("picture").toDataURL();
  seen.last = at(0.5, 0.3);
  seen.land = at(0.5, 0.95);
  set("time", 10, "input");
  seen.redrawn = picture !== get("picture").toDataURL();
  seen.earlier = at(0.5, 0.3);
  seen.moment = get("moment").textContent;
  seen.fields = [...get("field").options].map(({ value }) => (set("field", value, "change"), at(0.5, 0.3)));
  seen.requests = page.performance.getEntriesByType("resource").map(({ name }) => name);
  seen.broken = [...page.document.images].filter((image) => !image.naturalWidth).length;
  seen.bold = get("bold") !== null;
  seen.heading = page.document.querySelector("h3").textContent;
  document.querySelector("pre").textContent = JSON.stringify(seen);
};</script>
"""


@pytest.fixture(scope="module")
def pond(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pond")
    for name, day in (("a", 1), ("b", 1), ("c", 9)):
        rows = "".join(f"2024-05-0{day}T00:0{minute}:00Z,{0.06 * minute - 0.05:.2f}\n" for minute in range(8))
        (folder / f"{name}.csv").write_text("time,level\n" + rows)
    result = solve(folder, POND)
    (folder / "b.csv").unlink()
    finished = mgdd("report", result.folder)
    assert finished.status == 0, finished.err
    result.log = finished.err
    return result


def text_of(folder):
    return (folder / "report.html").read_text(encoding="utf-8")


def test_the_map_answers_the_slider_and_the_pointer_in_a_browser(pond, tmp_path):
    browser = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if browser is None:
        pytest.skip("needs Chromium or Chrome on PATH")
    (pond.folder / "visit.html").write_text(VISIT)
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-sync "
    flags += "disable-component-update allow-file-access-from-files dump-dom" + " no-sandbox" * (
        os.geteuid() == 0
    )
    options = [*(f"--{flag}" for flag in flags.split()), f"--user-data-dir={tmp_path}"]
    finished = wait_for(start([browser, *options, (pond.folder / "visit.html").as_uri()]))
    seen = json.loads(html.unescape(re.search("<pre>(.*)</pre>", finished.out)[1]))

    def read(when, name):
        return float(re.search(f"{name}: (\\S+) m", seen[when])[1])

    cell = np.hypot(pond.x - 50, pond.y - 30).argmin()
    assert read("last", "water level") == pytest.approx(pond["level"][-1, cell], abs=2e-3)
    assert read("earlier", "water level") == pytest.approx(pond["level"][10, cell], abs=2e-3)
    assert read("last", "bed elevation") == pytest.approx(-1.7, abs=0.03)
    assert "water level: dry" in seen["land"] and seen["moment"] == "t = 100 s (2024-05-01 00:01:40 UTC)"
    assert len({reading.split(":")[0] for reading in seen["fields"]}) == 10
    assert seen["redrawn"] and seen["requests"] == [] and seen["broken"] == 0
    assert seen["heading"] == NAME and not seen["bold"]


def test_observations_are_scored_or_their_absence_explained(pond):
    page = text_of(pond.folder)
    count, bias = re.search(re.escape(html.escape(NAME)) + r"</td><td>(.*?)</td><td>(.*?)<", page).groups()
    assert count == "6" and float(bias) == pytest.approx(0.05, abs=0.01)
    for words in ("b.csv is gone", "c.csv has no rows within"):
        assert words in page and words in pond.log
    assert NAME not in page and not re.search(r'(src|href)="(?!data:)', page)


def test_the_scores_are_the_textbook_ones():
    observed = Observed(np.array([1.0, 2, 3, 9]), np.array([1.0, 4, 4, 100]))
    found = fit(np.array([0.0, 4]), np.array([0.0, 8]), observed)
    assert (found.count, found.bias, found.rms**2, found.efficiency) == pytest.approx((3, 1, 5 / 3, 1 / 6))


@pytest.mark.parametrize(
    ("budget", "words"), [(400_000, "level 2 of 3"), (20_000, "16 of the 31 stored times")]
)
def test_a_run_too_large_for_the_page_is_shown_coarser(pond, monkeypatch, budget, words):
    monkeypatch.setattr(atlas, "MOST_BYTES", budget)
    with StoredRun(pond.folder) as run:
        data = atlas.atlas_of(run)
    packed = [frame["codes"] for field in data["fields"].values() for frame in field["frames"]]
    assert words in data["remark"] and "00:05 UTC" in data["moments"][-1]
    assert sum(map(len, [*packed, data["starts"], data["slots"]])) <= budget * 4 / 3 + 4 * len(packed)


def test_a_coarse_cell_shows_the_finest_at_its_middle(pond):
    with StoredRun(pond.folder) as run:
        coarse = run.mesh.coarse
        canvas = atlas.canvas_for(atlas.RefinedMesh(coarse, 1), 10)
        cells = atlas._middle_descendants(canvas, np.arange(len(coarse.triangles)), 3)
    middles = pond["node_x"][pond["face_nodes"][cells]].mean(axis=1)
    assert middles == pytest.approx(coarse.nodes[coarse.triangles, 0].mean(axis=1))


def test_a_grid_with_no_summary_is_reported_as_unfinished(tmp_path):
    case = "{model: heat, mesh: {rectangle: [0, 0, 1, 1], grid: [9, 5]}, boundaries: {top: {value: 1}}}"
    folder = solve(tmp_path, case).folder
    assert mgdd("report", folder).status == 0
    assert "has not finished" not in text_of(folder) and "<p>flux: " in text_of(folder)
    (folder / "summary.json").unlink()
    assert mgdd("report", folder).status == 0
    assert "has not finished" in text_of(folder) and "9 × 5 nodes" in text_of(folder)
