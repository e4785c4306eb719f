"""Puts the page together."""

import base64
import hashlib
import json
from collections.abc import Mapping
from html import escape
from importlib.resources import files as package_files
from pathlib import Path
from string import Template

from mgdd.results import folder as files
from mgdd.results.curves import Observed
from mgdd.results.reader import StoredRun
from mgdd.results.report import sections
from mgdd.results.report.atlas import atlas_of
from mgdd.results.report.markup import section, tag
from mgdd.results.storage import replacing
from mgdd.results.view import moment


def save_report(path: Path, run: StoredRun, observations: Mapping[str, Observed]) -> None:
    columns, script = run.table(files.GAUGES), _asset("map.js")
    account = [
        sections.comparisons(run, columns, observations),
        sections.gauges(run, columns),
        sections.budget(run),
        sections.mesh(run),
        sections.solver(run),
        section("Case as run", tag("pre", run.file.mgdd_case)),
    ]
    unfinished = "This run has not finished: it was stopped, it failed, or it is still going. "
    unfinished += f"The fields reach {moment(run, -1)}, and there are no iterations or timings yet."
    page = Template(_asset("page.html")).substitute(
        title=escape(run.file.title),
        description=escape(run.file.comment),
        facts=escape(
            f"{run.case['model']} · {run.mesh.cells:,} cells · {moment(run, -1)} · {run.file.source}"
        ),
        warning=tag("p", unfinished, "warning") if run.summary is None else "",
        account="\n".join(account),
        # With no "<" in it, no name can end the element that holds it.
        atlas=json.dumps(atlas_of(run), allow_nan=False).replace("<", "\\u003c"),
        style=_asset("page.css"),
        script=script,
        digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    with replacing(path, durable=False) as draft:
        draft.write_text(page, encoding="utf-8")


def _asset(name: str) -> str:
    return package_files(__package__).joinpath(name).read_text(encoding="utf-8")
