"""Cases with measurements, from the folder of validation data."""

import csv
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from mgdd.arrays import Floats

MERIMBULA_GAUGES = ("gauge2", "gauge3", "gauge5", "gauge6", "gauge7", "gauge8")


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def merimbula(data: Path, start: datetime) -> dict[str, Any]:
    """30 hours of the Eden tide, from still water at the tide's level."""
    folder = data / "merimbula"
    places = {
        row["name"]: [float(row["easting"]), float(row["northing"])]
        for row in _rows(folder / "gauge_locations.csv")
    }
    tide = {"series": str(folder / "Eden_tide_Sept03.dat")}
    return {
        "model": "shallow-water",
        "mesh": {"file": str(folder / "merimbula_10785_1.tsh")},
        "physics": {"manning": 0.025},
        "initial": {"level": tide},
        "boundaries": {"open": {"level": tide}},
        "time": {"start": start.isoformat(), "duration": 30 * 3600, "step": 120},
        "output": {"gauges": {name: places[name] for name in MERIMBULA_GAUGES}},
    }


def merimbula_record(data: Path, name: str, start: datetime) -> tuple[Floats, Floats]:
    """Seconds since the start and levels, over the last 24 hours."""
    days, levels = np.loadtxt(data / "merimbula" / f"{name}.txt").T
    seconds = 86400 * (days - 1) - (start - datetime(2003, 1, 1)).total_seconds()
    inside = (seconds >= 6 * 3600) & (seconds <= 30 * 3600)
    return seconds[inside], levels[inside]


def malpasset_marks(data: Path) -> list[dict[str, str]]:
    return [row for row in _rows(data / "malpasset" / "observations.csv") if row["max_water_level_m"]]


def malpasset(data: Path) -> dict[str, Any]:
    """The reservoir at 100 m behind the dam, and the sea at 0."""
    behind = "(x - 4701.183) * (4392.104 - 4143.407) < (y - 4143.407) * (4655.553 - 4701.183)"
    return {
        "model": "shallow-water",
        "mesh": {"file": str(data / "meshes" / "selafin" / "geo_malpasset-small.slf")},
        "physics": {"manning": 1 / 30},
        "initial": {"level": f"where({behind} and hypot(x - 4500, y - 5350) > 200, 100, 0)"},
        "time": {"duration": 2500, "step": 10},
        "output": {
            "gauges": {row["id"]: [float(row["x_m"]), float(row["y_m"])] for row in malpasset_marks(data)}
        },
    }
