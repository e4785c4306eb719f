"""Tidal constituents."""

from pydantic import Field

from mgdd.case.keys import Section
from mgdd.case.scalars import Duration
from mgdd.case.values import SteadyQuantity

SPEEDS = {  # degrees an hour
    "M2": 28.9841042,
    "S2": 30.0,
    "N2": 28.4397295,
    "K2": 30.0821373,
    "K1": 15.0410686,
    "O1": 13.9430356,
    "P1": 14.9589314,
    "Q1": 13.3986609,
    "M4": 57.9682084,
    "MS4": 58.9841042,
    "M6": 86.9523127,
    "MF": 1.0980331,
    "MM": 0.5443747,
}


class Constituent(Section):
    """Adds amplitude · cos(360° · t / period − phase) to the level, with t from the run's start."""

    amplitude: SteadyQuantity = Field(description="In m.")
    phase: SteadyQuantity | None = Field(None, description="Lag in degrees from the run's start. Default: 0.")
    period: Duration | None = Field(
        None, description=f"Needed unless the name is one of {', '.join(SPEEDS)}."
    )

    def seconds(self, name: str) -> float:
        return self.period or 360 * 3600 / SPEEDS[name.upper()]
