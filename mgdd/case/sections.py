"""The sections of a case that both models share."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from mgdd.case.keys import Section
from mgdd.case.scalars import Count, Duration, Instant, MayBeEmpty, Number, Point, Whole
from mgdd.case.values import Condition, SeriesOnly, TotalQuantity

Method = Literal[
    "auto", "cg", "gmres", "bicgstab", "orthomin", "jacobi", "gauss-seidel", "sor", "gauss", "direct"
]
# Those of linsolve, without the two for block systems.
Precond = Literal[
    "auto", "none", "jacobi", "ilu0", "ilu1", "ilut", "spai", "spai-adaptive", "fsai", "ainv", "nbif", "amg"
]
_PRECONDITIONED = (None, "auto", "cg", "gmres", "bicgstab", "orthomin")


class Boundary(Section):
    """What the boundaries of every model have."""

    where: Condition | None = Field(
        None,
        description="A condition on x and y that picks boundary edges by their midpoints. It wins over a "
        "name; otherwise a later boundary wins over an earlier.",
    )


class Source(Section):
    """An input at one point."""

    at: Point = Field(description="[x, y] in the coordinates of the mesh file.")
    rate: TotalQuantity = Field(
        description="Total input: heat per second, or water in m³/s. It varies in time only."
    )


class Time(Section):
    """The span of the run. Durations are seconds, or a number and s, min, h or d."""

    start: Instant | None = Field(
        None,
        description="ISO date and time at t = 0, such as 2024-05-01T06:00:00-03:00; UTC unless it has an "
        "offset. A series with dates needs it.",
    )
    duration: Duration = Field(description="Length of the run.")
    step: Duration = Field(description="The longest time step; the run may take shorter ones.")


class WaterTime(Time):
    """The span of the run. Durations are seconds, or a number and s, min, h or d."""

    ramp: Duration | None = Field(
        None,
        description="Time over which levels, discharges and wind come in smoothly from the initial state.",
    )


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
    method: Method | None = Field(
        None,
        description="A method of linsolve, in place of the multigrid. With auto, or a precond alone, it "
        "is cg where matrix and preconditioner are symmetric, else gmres.",
    )
    precond: Precond | None = Field(
        None,
        description="A preconditioner of linsolve, in place of the multigrid. Each rank applies it to its"
        " subdomain, by decomposition and overlap. Default: ilu0 with a Krylov method.",
    )
    restart: Count | None = Field(None, description="Directions that GMRES and Orthomin keep. Default: 36.")
    orthogonalise: Literal["cgs", "mgs"] | None = Field(
        None, description="Classical or modified Gram-Schmidt, for GMRES. Default: cgs."
    )
    omega: Number | None = Field(None, gt=0, lt=2, description="SOR's factor. Default: found as it runs.")
    pivot: Literal["none", "partial", "scaled"] | None = Field(
        None, description="The pivoting of the method gauss. Default: partial."
    )
    drop: Number | None = Field(
        None, ge=0, description="Relative size of what a preconditioner leaves out. Default: its own."
    )
    density: Number | None = Field(
        None, gt=0, description="A bound on the preconditioner's entries over the matrix's. Default: its own."
    )

    @property
    def is_named(self) -> bool:
        """Whether something else takes the multigrid's place."""
        return self.method is not None or self.precond not in (None, "auto")

    @model_validator(mode="after")
    def _method_takes_precond(self) -> Self:
        if self.method not in _PRECONDITIONED and self.precond not in (None, "auto", "none"):
            raise ValueError(
                f"the method {self.method} takes no preconditioner. Leave precond out, or choose gmres."
            )
        return self


class Output(Section):
    """What is recorded, and how often."""

    every: Duration | None = Field(None, description="Time between fields. Default: the start and the end.")
    gauges_every: Duration | None = Field(None, description="Time between gauge rows. Default: every step.")
    checkpoint_every: Duration | None = Field(None, description="Simulated time between checkpoints.")
    checkpoint_wall_time: Duration = Field(300.0, description="The longest wall time between checkpoints.")
    per_rank: bool | None = Field(
        None,
        description="Whether each rank writes its own file, to be joined at the end. Default: above 5 "
        "million cells on several ranks.",
    )
    observations: Annotated[dict[str, SeriesOnly], MayBeEmpty] = Field(
        {}, description="A measured `{series: PATH}` at the gauge of that name, for the report."
    )
    gauges: Annotated[dict[str, Point], MayBeEmpty] = Field(
        {}, description="Named points [x, y], in the coordinates of the mesh file. Any name but time."
    )

    @field_validator("gauges")
    @classmethod
    def _time_is_taken(cls, gauges: dict[str, Point]) -> dict[str, Point]:
        if "time" in gauges:
            raise ValueError("a gauge cannot be called time, the first column of gauges.csv. Rename it.")
        return gauges

    @model_validator(mode="after")
    def _observed_at_gauges(self) -> Self:
        for name in self.observations:
            if name not in self.gauges:
                raise ValueError(f"observations.{name} belongs to no gauge. Add a gauge of that name.")
        return self


class WaterOutput(Output):
    """What is recorded, and how often."""

    sections: Annotated[dict[str, Annotated[list[Point], Field(min_length=2)]], MayBeEmpty] = Field(
        {},
        description="Named lines [[x, y], [x, y], ...] in the coordinates of the mesh file. Discharge "
        "through one is positive to its right.",
    )
    arrival_depth: Number = Field(
        0.01, gt=0, description="The depth in m that counts as the water's arrival."
    )
