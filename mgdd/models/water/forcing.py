"""What acts on the water from outside, but for the boundaries: wind, friction, rotation, rain and sources."""

import math
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from mgdd.arrays import Floats
from mgdd.case.quantity import Quantity, Sampler
from mgdd.case.schema import ShallowWaterCase
from mgdd.compiler import summing_kernel
from mgdd.errors import InputError
from mgdd.models.domain import Domain
from mgdd.models.water.friction import Friction, coefficient, friction_law
from mgdd.models.water.grid import Grid
from mgdd.models.water.state import Faces, cell_array, share

AIR_DENSITY = 1.225  # kg/m³
EARTH_ROTATION = 7.292115e-5  # rad/s

Made = TypeVar("Made")


def wind_stress(speed: Floats, direction: Floats, drag: float | None) -> Floats:
    """(n, 2) N/m². With no `drag`, by Wu's (1982) law, which is held constant above 30 m/s."""
    stress = AIR_DENSITY * (drag or 0.8e-3 + 0.065e-3 * np.minimum(speed, 30)) * speed**2
    angle = np.radians(direction)
    return np.column_stack([-stress * np.sin(angle), -stress * np.cos(angle)])


def ramp(t: float, span: float | None) -> float:
    return (1 - math.cos(math.pi * t / span)) / 2 if span and t < span else 1.0


class Forcing:
    def __init__(self, domain: Domain, grid: Grid, case: ShallowWaterCase) -> None:
        self._domain, self._grid, self._physics = domain, grid, case.physics
        physics, self._ramp = case.physics, case.time.ramp
        self.coriolis = self._coriolis()
        self._law, roughness = friction_law(physics)
        self._roughness = self._sampler(roughness)
        self.friction = _held(self._friction, roughness)
        self._wind = (
            (physics.wind.speed, physics.wind.direction) if physics.wind else physics.wind_stress or ()
        )
        self._wind_samplers = [self._sampler(quantity) for quantity in self._wind]
        self._full_stress = _held(self._stress, *self._wind)
        if physics.viscosity is not None:
            viscosity = self._sampler(physics.viscosity)
            self.viscosity = _held(lambda t: self._on_edges(viscosity(t)), physics.viscosity)
        self._rain, self._evaporation = self._sampler(physics.rain), self._sampler(physics.evaporation)
        self._has_weather = physics.rain.as_written() != 0 or physics.evaporation.as_written() != 0
        self._nothing = Supplies(np.zeros(domain.sub.owned))
        self._sources = domain.point_sources(case.sources)
        self.ways = [*(f"sources.{name}" for name in case.sources), "rain and evaporation"]

    def stress(self, t: float) -> Floats:
        """(edges,) the surface stress along the normal over the water's density, in m²/s²."""
        share_in = ramp(t, self._ramp)
        return self._full_stress(t) if share_in == 1 else share_in * self._full_stress(t)

    def _sampler(self, quantity: Quantity) -> Sampler:
        """Gives one value for each own cell, or a single one for all."""
        sampler = self._domain.in_cells(quantity)
        return sampler if quantity.varies_in_space else lambda t: sampler(t)[:1]

    def _on_edges(self, values: Floats) -> Floats:
        """The mean of the cells on either side."""
        sub, ends = self._domain.sub, self._grid.ends
        everywhere = cell_array(sub, *values.shape[1:])
        everywhere[: sub.owned] = values
        share(sub, everywhere)
        everywhere[sub.size :] = everywhere[sub.shore.cells[:, 0]]
        return (everywhere[ends[:, 0]] + everywhere[ends[:, 1]]) / 2

    def _friction(self, t: float) -> Friction:
        return Friction(
            self._law, self._on_edges(coefficient(self._law, self._roughness(t), self._physics.gravity))
        )

    def _stress(self, t: float) -> Floats:
        if not self._wind:
            return np.zeros(self._grid.edges)
        wind, parts = (
            self._physics.wind,
            np.broadcast_arrays(*(sampler(t) for sampler in self._wind_samplers)),
        )
        stress = (
            wind_stress(parts[0], parts[1], wind.drag) if wind else np.column_stack(parts)
        ) / self._physics.density
        if any(quantity.varies_in_space for quantity in self._wind):
            return np.einsum("ek,ek->e", self._on_edges(stress), self._grid.normal)
        return self._grid.normal @ stress[0]

    def _coriolis(self) -> Floats:
        sub, given = self._domain.sub, self._physics.coriolis
        if given != "auto":
            return np.full(sub.owned, given)
        coarse = sub.mesh.coarse
        if coarse.frame.target is None:
            raise InputError(
                "physics.coriolis: auto needs the latitude, but the mesh has no coordinate system. "
                "Set mesh.crs, or give f in 1/s."
            )
        at_nodes = 2 * EARTH_ROTATION * np.sin(np.radians(coarse.frame.latitudes(coarse.nodes)))
        return sub.mesh.at_patch_centres(at_nodes[:, None], sub.patches)[:, 0]

    def supplies(self, t: float, dt: float, depth: Floats, faces: Faces) -> "Supplies":
        """What rain and sources would add in a step. Neither takes more than can reach it."""
        grid, gravity = self._grid, self._physics.gravity
        physics = self._physics
        if not (self._has_weather or self._sources):
            return self._nothing
        rain = physics.rain.mean(self._rain, t, dt) - physics.evaporation.mean(self._evaporation, t, dt)
        supplies = Supplies(np.maximum(dt * rain, -depth) * grid.area)
        for source in self._sources:
            volume = source.rate.mean(t, dt) * dt
            edges = grid.sides[source.cells].ravel()
            critical = (grid.length[edges] * np.sqrt(gravity * faces.depth[edges] ** 3)).sum()
            reachable = (depth[source.cells] * grid.area[source.cells]).sum() + dt * critical / 2
            supplies.add(source.cells, max(volume, -reachable))
        return supplies


class Supplies:
    """Volumes that cells gain in a step other than through their edges."""

    def __init__(self, rain: Floats) -> None:
        self.gains, self.losses = np.maximum(rain, 0), np.maximum(-rain, 0)  # (own cells,) m³
        self.net = rain
        self._points: list[tuple[np.ndarray, float]] = []

    def add(self, cells: np.ndarray, volume: float) -> None:
        (self.gains if volume > 0 else self.losses)[cells] += abs(volume)
        self.net[cells] += volume
        self._points.append((cells, volume))

    def totals(self, granted: Floats) -> list[float]:
        """This rank's sum for each source and for rain, when cells lose only the `granted` share."""
        points = [
            volume * (len(cells) if volume > 0 else granted[cells].sum()) for cells, volume in self._points
        ]
        return [*points, _granted_sum(self.gains, self.losses, granted) - sum(points)]


@summing_kernel
def _granted_sum(gains: Floats, losses: Floats, granted: Floats) -> float:
    total = 0.0
    for c in range(len(gains)):
        total += gains[c] - losses[c] * granted[c]
    return total


def _held(make: Callable[[float], Made], *quantities: Quantity) -> Callable[[float], Made]:
    """`make`, called only once if no quantity varies in time."""
    if any(quantity.varies_in_time for quantity in quantities):
        return make
    made = make(0.0)
    return lambda t: made
