"""The case of each model, as frozen and validated sections."""

from dataclasses import replace
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from mgdd.case.keys import Section
from mgdd.case.mesh_section import Mesh
from mgdd.case.quantity import Constant, Quantity
from mgdd.case.scalars import Coriolis, MayBeEmpty, Number
from mgdd.case.sections import Boundary, Output, Solver, Source, Time, WaterOutput, WaterTime
from mgdd.case.tides import SPEEDS, Constituent
from mgdd.case.values import (
    AngleQuantity,
    AnyQuantity,
    NotNegativeQuantity,
    PositiveQuantity,
    SteadyQuantity,
    TotalQuantity,
    Vector,
)

_ZERO, _ONE = Constant(0.0), Constant(1.0)


class HeatPhysics(Section):
    """The coefficients of c (∂T/∂t + v·∇T) − ∇·(k ∇T) + γ T = f."""

    conductivity: PositiveQuantity = Field(_ONE, description="k, the conductivity.")
    capacity: PositiveQuantity = Field(_ONE, description="c, the heat capacity per unit volume.")
    source: AnyQuantity = Field(_ZERO, description="f, the input per unit area.")
    reaction: NotNegativeQuantity = Field(_ZERO, description="γ, the loss per unit area and degree.")
    velocity: Vector = Field(
        (_ZERO, _ZERO), description="v, as [x, y] in m/s. Give a value to the boundary where it enters."
    )

    @property
    def flows(self) -> bool:
        return not all(isinstance(part, Constant) and part.value == 0 for part in self.velocity)


class HeatInitial(Section):
    """The state at t = 0."""

    temperature: AnyQuantity = Field(_ZERO, description="Temperature at the start.")


class HeatBoundary(Boundary):
    """One of value, flux, or transfer with ambient."""

    value: AnyQuantity | None = Field(None, description="The temperature on the boundary.")
    flux: AnyQuantity | None = Field(None, description="The inward flux per unit length.")
    transfer: NotNegativeQuantity | None = Field(None, description="h in an inward flux of h (ambient − T).")
    ambient: AnyQuantity | None = Field(None, description="The temperature outside, with transfer.")

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if len(self._given("transfer", "ambient")) == 1:
            raise ValueError("transfer and ambient go together. Give both or neither.")
        self._exactly_one("value", "flux", "transfer")
        return self


class Wind(Section):
    """The wind above the water."""

    speed: NotNegativeQuantity = Field(description="Speed in m/s.")
    direction: AngleQuantity = Field(description="Where it blows from, in degrees clockwise from north.")
    drag: Number | None = Field(
        None, gt=0, lt=0.1, description="A constant drag coefficient. Default: Wu's law."
    )


class WaterPhysics(Section):
    """The bed, and the forces on the water."""

    bed: SteadyQuantity | None = Field(
        None, description="Elevation in m, upward, constant in time. Default: the mesh file's."
    )
    manning: NotNegativeQuantity | None = Field(
        None, description="Manning's n in s/m^(1/3). Default: 0.025, if no other friction is given."
    )
    chezy: PositiveQuantity | None = Field(None, description="Chézy's C in m^(1/2)/s, instead of manning.")
    linear_friction: NotNegativeQuantity | None = Field(
        None, description="Rate of linear friction in 1/s, instead of manning."
    )
    coriolis: Coriolis = Field(0.0, description="f in 1/s, or auto to take it from the latitude.")
    wind: Wind | None = Field(None, description="The wind's speed and direction.")
    wind_stress: Vector | None = Field(None, description="[x, y] stress in N/m², instead of wind.")
    rain: AnyQuantity = Field(_ZERO, description="Rain in m/s.")
    evaporation: NotNegativeQuantity = Field(_ZERO, description="Evaporation in m/s, where there is water.")
    viscosity: NotNegativeQuantity | None = Field(
        None, description="Horizontal viscosity in m²/s. It adds two solves to a step. Default: none."
    )
    advection: bool = Field(True, description="Whether the flow carries its own momentum.")
    gravity: Number = Field(9.81, gt=0, description="Acceleration of gravity in m/s².")
    density: Number = Field(1000.0, gt=0, description="Density of the water in kg/m³.")

    @model_validator(mode="after")
    def _one_of_each(self) -> Self:
        self._at_most_one("manning", "chezy", "linear_friction")
        self._at_most_one("wind", "wind_stress")
        return self


class WaterInitial(Section):
    """The state at t = 0."""

    level: AnyQuantity = Field(_ZERO, description="Water level in m. Under the bed it means dry.")
    velocity: Vector = Field((_ZERO, _ZERO), description="[u, v] in m/s.")


class WaterBoundary(Boundary):
    """A level, a discharge or a free outflow."""

    level: AnyQuantity | None = Field(None, description="Water level in m.")
    discharge: TotalQuantity | None = Field(
        None, description="Inflow in m³/s over the whole boundary. It varies in time only."
    )
    tide: Annotated[dict[str, Constituent], MayBeEmpty] = Field(
        {},
        description="Constituents by name. Each adds amplitude · cos(360° · t / period − phase) to the "
        "level, which is then 0 unless given. No nodal correction is made.",
    )
    outflow: Literal["free", "radiating"] | None = Field(
        None,
        description="free lets a river or a flood leave. radiating lets waves out, towards the level "
        "and tide if given, else the initial level.",
    )

    @field_validator("tide")
    @classmethod
    def _periods_are_known(cls, tide: dict[str, Constituent]) -> dict[str, Constituent]:
        for name, constituent in tide.items():
            if constituent.period is None and name.upper() not in SPEEDS:
                raise ValueError(f"{name} is none of {', '.join(SPEEDS)}. Give its period.")
        return tide

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        sea = self.level is not None or bool(self.tide) or self.outflow == "radiating"
        if sea + (self.discharge is not None) + (self.outflow == "free") != 1:
            raise ValueError("give exactly one of level (or tide), discharge and `outflow: free`.")
        return self


def _defaults() -> Any:
    """An empty mapping, which validation fills with the section's defaults."""
    return {}


class _Case(Section):
    model: str = Field(description="The equations to solve.")
    description: str | None = Field(
        None, coerce_numbers_to_str=True, description="Free text that the results carry."
    )
    mesh: Mesh = Field(description="The domain and its refinement.")
    sources: Annotated[dict[str, Source], MayBeEmpty] = Field({}, description="Named inputs at points.")
    solver: Solver = Field(default_factory=_defaults, description="The linear solver.")
    output: Output = Field(default_factory=_defaults, description="Output times and gauges.")

    @field_validator("*")
    @classmethod
    def _name_quantities(cls, value: Any, info: ValidationInfo) -> Any:
        return _with_keys(value, str(info.field_name))


class HeatCase(_Case):
    """Heat conduction, steady or in time."""

    model: Literal["heat"] = Field("heat", description="The equations to solve.")
    physics: HeatPhysics = Field(default_factory=_defaults, description="The equation's coefficients.")
    initial: HeatInitial = Field(default_factory=_defaults, description="The state at the start.")
    boundaries: Annotated[dict[str, HeatBoundary], MayBeEmpty] = Field(
        {}, description="Conditions by boundary name. The rest is insulated."
    )
    time: Time | None = Field(None, description="The span of the run. Default: steady.")


class ShallowWaterCase(_Case):
    """Depth-averaged flow with a free surface."""

    model: Literal["shallow-water"] = Field("shallow-water", description="The equations to solve.")
    physics: WaterPhysics = Field(default_factory=_defaults, description="The bed and the forces.")
    initial: WaterInitial = Field(default_factory=_defaults, description="The state at the start.")
    boundaries: Annotated[dict[str, WaterBoundary], MayBeEmpty] = Field(
        {}, description="Conditions by boundary name. The rest is wall."
    )
    time: WaterTime = Field(description="The span of the run.")
    output: WaterOutput = Field(default_factory=_defaults, description="Output times, gauges and sections.")

    @field_validator("mesh")
    @classmethod
    def _has_triangles(cls, mesh: Mesh) -> Mesh:
        if mesh.grid:
            raise ValueError("a grid serves the heat model only. Give cells instead of grid.")
        return mesh


Case = HeatCase | ShallowWaterCase
MODELS: dict[str, type[Case]] = {"heat": HeatCase, "shallow-water": ShallowWaterCase}


def _with_keys(value: Any, key: str) -> Any:
    """A copy in which each quantity knows its dotted key, which pydantic does not tell a validator."""
    if isinstance(value, Quantity):
        return replace(value, key=key)
    if isinstance(value, Section):
        return value.model_copy(update=_with_keys(dict(value), key))
    if isinstance(value, dict):
        return {name: _with_keys(item, f"{key}.{name}") for name, item in value.items()}
    if isinstance(value, tuple):
        return tuple(_with_keys(item, f"{key}[{index}]") for index, item in enumerate(value))
    return value
