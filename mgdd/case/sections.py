"""The sections of a case that both models share."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from mgdd.case.values import (
    Condition,
    Crs,
    Duration,
    ExistingFile,
    Instant,
    MayBeEmpty,
    Number,
    Point,
    Section,
    TotalQuantity,
    Whole,
    listing,
)

Count = Annotated[int, Field(ge=1), Whole]
Rectangle = Annotated[tuple[Number, Number, Number, Number], listing("x0", "y0", "x1", "y1")]


class Mesh(Section):
    """The domain, and how finely it is divided."""

    file: ExistingFile | None = Field(None, description="An outline to mesh, or a ready mesh.")
    rectangle: Rectangle | None = Field(
        None, description="[x0, y0, x1, y1], instead of a file. Its sides are left, right, bottom and top."
    )
    cells: Count | None = Field(
        None, description="Triangles on the coarsest level, for an outline or a rectangle."
    )
    levels: Annotated[int, Field(ge=1, le=12), Whole] | None = Field(
        None,
        description="Levels, each with four times the cells of the last. "
        "Default: 4 for an outline, 1 for a ready mesh.",
    )
    crs: Crs | None = Field(
        None, description="Coordinate system of the file, when it does not say. A number is an EPSG code."
    )

    @field_validator("rectangle")
    @classmethod
    def _has_area(cls, corners: Rectangle | None) -> Rectangle | None:
        if corners and not (corners[0] < corners[2] and corners[1] < corners[3]):
            raise ValueError("the rectangle is empty. Write [x0, y0, x1, y1] with x0 < x1 and y0 < y1.")
        return corners

    @model_validator(mode="after")
    def _one_domain(self) -> Self:
        self._exactly_one("file", "rectangle")
        return self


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
