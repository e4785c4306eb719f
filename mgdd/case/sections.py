"""The sections of a case that both models share."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from mgdd.case.values import (
    Condition,
    Duration,
    Instant,
    MayBeEmpty,
    Number,
    Point,
    Section,
    TotalQuantity,
    Whole,
)

Count = Annotated[int, Field(ge=1), Whole]


class Boundary(Section):
    """What the boundaries of every model have."""

    where: Condition | None = Field(
        None, description="A condition on x and y that picks boundary edges by their midpoints."
    )


class Source(Section):
    """An input at one point."""

    at: Point = Field(description="[x, y] in the coordinates of the mesh file.")
    rate: TotalQuantity = Field(description="Total input: heat per second, or water in m³/s.")


class Time(Section):
    """The span of the run. Durations are seconds, or a number and s, min, h or d."""

    start: Instant | None = Field(None, description="Date and time at t = 0; UTC unless it has an offset.")
    duration: Duration = Field(description="Length of the run.")
    step: Duration = Field(description="The longest time step; the run may take shorter ones.")


class Solver(Section):
    """How the linear systems are solved."""

    decomposition: Literal["schwarz", "schur"] = Field("schwarz", description="How subdomains are coupled.")
    overlap: Annotated[int, Field(ge=0), Whole] = Field(
        1, description="Layers of cells by which Schwarz subdomains overlap."
    )
    cycle: Literal["fmv", "v", "w", "fmw", "none"] = Field(
        "fmv", description="The multigrid cycle; none keeps the decomposition without multigrid."
    )
    transfer: Literal["linear", "paper"] = Field(
        "linear", description="Restriction and interpolation between levels; paper selects Galante's."
    )
    tolerance: Number = Field(1e-8, gt=0, lt=1, description="The true relative residual to reach.")
    max_iterations: Count | None = Field(
        None, description="Iterations after which a solve fails the run. Default: the solver's own."
    )


class Output(Section):
    """What is recorded, and how often."""

    every: Duration | None = Field(None, description="Time between fields. Default: the start and the end.")
    gauges_every: Duration | None = Field(None, description="Time between gauge rows. Default: every step.")
    gauges: Annotated[dict[str, Point], MayBeEmpty] = Field(
        {}, description="Named points [x, y], in the coordinates of the mesh file."
    )

    @field_validator("gauges")
    @classmethod
    def _time_is_taken(cls, gauges: dict[str, Point]) -> dict[str, Point]:
        if "time" in gauges:
            raise ValueError("a gauge cannot be called time, the first column of gauges.csv. Rename it.")
        return gauges
