"""The coefficients of the forces on the water: wind, friction, rotation and viscosity."""

import math
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from mgdd.arrays import Floats
from mgdd.case.quantity import Quantity
from mgdd.case.schema import ShallowWaterCase
from mgdd.errors import InputError
from mgdd.models.domain import Domain
from mgdd.models.water.friction import Friction, coefficient, friction_law
from mgdd.models.water.grid import Grid
from mgdd.models.water.state import in_all_cells

AIR_DENSITY = 1.225  # kg/m³
EARTH_ROTATION = 7.292115e-5  # rad/s

Made = TypeVar("Made")


def wind_stress(speed: Floats, direction: Floats, drag: float | None) -> Floats:
    """(n, 2) N/m². With no `drag`, by Wu's (1982) law, which is held constant above 30 m/s."""
    stress = AIR_DENSITY * (drag or 0.8e-3 + 0.065e-3 * np.minimum(speed, 30)) * speed**2
    angle = np.radians(direction)
    return np.column_stack([-stress * np.sin(angle), -stress * np.cos(angle)])


def ramp(t: float, span: float | None) -> float:
    """Half a cosine, from 0 at the start to 1 after `span`."""
    return (1 - math.cos(math.pi * t / span)) / 2 if span and t < span else 1.0


class Forcing:
    def __init__(self, domain: Domain, grid: Grid, case: ShallowWaterCase) -> None:
        self._domain, self._grid, self._physics = domain, grid, case.physics
        physics, self._ramp = case.physics, case.time.ramp
        self.coriolis = self._coriolis()
        self._law, roughness = friction_law(physics)
        self._roughness = domain.in_cells_or_once(roughness)
        self.friction = _held(self._friction, roughness)
        wind = physics.wind
        self._wind = (wind.speed, wind.direction) if wind else physics.wind_stress or ()
        self._wind_samplers = [domain.in_cells_or_once(quantity) for quantity in self._wind]
        self._full_stress = _held(self._stress, *self._wind)
        self.viscosity: Callable[[float], Floats] | None = None  # (edges,) m²/s
        if physics.viscosity is not None and physics.viscosity.as_written() != 0:
            viscosity = domain.in_cells_or_once(physics.viscosity)
            self.viscosity = _held(lambda t: self._on_edges(viscosity(t)), physics.viscosity)

    def stress(self, t: float) -> Floats:
        """(edges,) the surface stress along the normal over the water's density, in m²/s²."""
        share_in = ramp(t, self._ramp)
        return self._full_stress(t) if share_in == 1 else share_in * self._full_stress(t)

    def _on_edges(self, values: Floats) -> Floats:
        """The mean of the cells on either side."""
        everywhere, ends = in_all_cells(self._domain.sub, values), self._grid.ends
        return (everywhere[ends[:, 0]] + everywhere[ends[:, 1]]) / 2

    def _friction(self, t: float) -> Friction:
        in_cells = coefficient(self._law, self._roughness(t), self._physics.gravity)
        return Friction(self._law, self._on_edges(in_cells))

    def _stress(self, t: float) -> Floats:
        if not self._wind:
            return np.zeros(self._grid.edges)
        wind, density = self._physics.wind, self._physics.density
        parts = np.broadcast_arrays(*(sampler(t) for sampler in self._wind_samplers))
        stress = (wind_stress(parts[0], parts[1], wind.drag) if wind else np.column_stack(parts)) / density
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


def _held(make: Callable[[float], Made], *quantities: Quantity) -> Callable[[float], Made]:
    """`make`, called only once if no quantity varies in time."""
    if any(quantity.varies_in_time for quantity in quantities):
        return make
    made = make(0.0)
    return lambda t: made
