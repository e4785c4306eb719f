"""The measured series that a stored run's case names."""

import warnings
from typing import Any

import numpy as np
from pydantic import TypeAdapter, ValidationError

from mgdd.case.document import read_yaml
from mgdd.case.quantity import Setting
from mgdd.case.values import SeriesOnly
from mgdd.errors import InputError, InputWarning
from mgdd.results import folder as files
from mgdd.results.curves import Observed
from mgdd.results.reader import StoredRun


def observations_of(run: StoredRun) -> dict[str, Observed]:
    """By gauge. Each is read alone, so that no file that has gone since the run stands in another's way."""
    case = read_yaml(run.file.mgdd_case, str(run.folder / files.RESULT)).data
    # A run that was stopped has gauge rows beyond its last stored field.
    setting = Setting(start=run.start, duration=float(run.table(files.GAUGES)["time"].max(initial=0)))
    found = {}
    for name, written in (case.get("output", {}).get("observations") or {}).items():
        found[name] = _read(run, written, setting)
        if found[name].remark:
            warnings.warn(f"output.observations.{name}: {found[name].remark}", InputWarning, stacklevel=2)
    return found


def _read(run: StoredRun, written: dict[str, Any], setting: Setting) -> Observed:
    path = run.folder / written["series"]
    remark = f"{path} is gone. Put it back, and make the report again."
    if path.is_file():
        try:
            series = TypeAdapter(SeriesOnly).validate_python(written, context={"folder": run.folder})
            seconds, values = series.observed(setting)
            if len(values):
                return Observed(seconds, values)
            remark = (
                f"{path} has no rows within the run's {setting.duration:g} s. Check its times and time.start."
            )
        except ValidationError as error:
            remark = f"{path}: {error.errors()[0]['msg']}"
        except InputError as error:
            remark = str(error).lstrip(": ")
    return Observed(np.zeros(0), np.zeros(0), remark)
