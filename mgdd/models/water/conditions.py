"""From the case's boundaries to the conditions on their edges."""

import math

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.case.quantity import Sampler
from mgdd.case.schema import ShallowWaterCase, WaterBoundary
from mgdd.models.domain import Domain
from mgdd.models.water.boundaries import DischargeBoundary, LevelBoundary, Mouth, OpenBoundary
from mgdd.models.water.forcing import Forcing, ramp
from mgdd.models.water.grid import Grid
from mgdd.models.water.outflows import FreeOutflow, RadiatingBoundary
from mgdd.models.water.state import Faces, Water


class Conditions:
    def __init__(
        self, domain: Domain, case: ShallowWaterCase, grid: Grid, water: Water, faces: Faces, forcing: Forcing
    ) -> None:
        self._domain, self._case = domain, case
        self.all: list[OpenBoundary] = []
        self._levels: list[tuple[Sampler, Floats]] = []
        for name, shore in domain.boundary_edges(case.boundaries).items():
            given = case.boundaries[name]
            mouth = Mouth(grid.interior + shore, grid, water, faces, case.physics.gravity)
            if given.discharge is not None:
                self.all.append(self._discharge(given, mouth))
            elif given.outflow == "free":
                self.all.append(FreeOutflow(mouth, forcing.friction))
            else:
                level = self._level(given, shore)
                self._levels.append((level, water.bed[grid.ends[mouth.edges, 0]]))
                self.all.append((RadiatingBoundary if given.outflow else LevelBoundary)(mouth, level))
        self.edges = self._edges(self.all)
        self.imposed = self._edges([boundary for boundary in self.all if not boundary.follows_momentum])
        self.one_way = self._edges([boundary for boundary in self.all if boundary.one_way])

    @staticmethod
    def _edges(boundaries: list[OpenBoundary]) -> Indices:
        return np.concatenate([np.zeros(0, int), *(boundary.edges for boundary in boundaries)])

    def _discharge(self, given: WaterBoundary, mouth: Mouth) -> DischargeBoundary:
        assert given.discharge is not None
        total, span = self._domain.total(given.discharge), self._case.time.ramp
        return DischargeBoundary(
            mouth, lambda t, dt: total.mean(t, dt) * ramp(t + dt / 2, span), self._domain.sub.world
        )

    def _level(self, given: WaterBoundary, shore: Indices) -> Sampler:
        domain, span = self._domain, self._case.time.ramp
        start = domain.on_shore(self._case.initial.level, shore)(0.0) if span or given.level is None else 0.0
        # With no level given, a tide swings about the datum, and a radiating boundary keeps the initial one.
        mean = domain.on_shore(given.level, shore) if given.level else lambda t: start * (not given.tide)
        waves = [
            (
                domain.on_shore(constituent.amplitude, shore)(0.0),
                2 * math.pi / constituent.seconds(name),
                np.radians(domain.on_shore(constituent.phase, shore)(0.0)) if constituent.phase else 0.0,
            )
            for name, constituent in given.tide.items()
        ]

        def level(t: float) -> Floats:
            full = mean(t) + sum(amplitude * np.cos(speed * t - phase) for amplitude, speed, phase in waves)
            return np.asarray(start + ramp(t, span) * (full - start) if span else full)

        return level

    def may_flood(self) -> bool:
        """Whether a level on this rank is ever seen above its bed."""
        times = np.linspace(0, self._case.time.duration, 1000)
        return any((level(t) > bed).any() for level, bed in self._levels for t in times)
