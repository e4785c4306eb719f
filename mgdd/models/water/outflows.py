"""Boundaries that let waves or a river out. Each gives a velocity that rises with the level inside."""

from collections.abc import Callable

import numpy as np

from mgdd.arrays import Floats
from mgdd.case.quantity import Sampler
from mgdd.models.water.boundaries import Mouth, OpenBoundary
from mgdd.models.water.friction import Friction, normal_speeds

_LEAST_SLOPE = 1e-7


class RadiatingBoundary(OpenBoundary):
    """Flather's (1976) condition, u = √(g / h) · (level − level outside): waves pass out unreflected."""

    def __init__(self, mouth: Mouth, level: Sampler) -> None:
        super().__init__(mouth)
        self._level = level

    def open(self, t: float, dt: float, film: float, rise: Floats) -> None:
        inside = self._water.depth[self._cells]
        outside = np.maximum(self._level(t + dt) - self._bed, 0)
        depth = (inside + outside) / 2
        self._faces.depth[self.edges] = depth * (depth > film)
        self._mobility = np.sqrt(self._gravity / np.maximum(depth, film)) * (depth > film)
        self._velocity = self._mobility * (inside - outside)
        self._carry(self._arriving())

    def impose(self) -> None:
        self._prescribe(self.edges, self._velocity, self._mobility)


class FreeOutflow(OpenBoundary):
    """Water leaves as if the land went on, and none comes in.

    Supercritical flow passes as it arrives. Otherwise it is uniform flow where the bed falls towards the
    boundary; elsewhere it is the simple wave that runs into the water as it stood at the start.
    """

    one_way = True

    def __init__(self, mouth: Mouth, friction: Callable[[float], Friction]) -> None:
        super().__init__(mouth)
        self._friction = friction
        grid, bed, sides = mouth.grid, mouth.water.bed, mouth.grid.sides[self._cells]
        beyond = grid.ends[sides].sum(axis=2).astype(np.intp) - self._cells[:, None]
        rises = grid.length[sides] * (bed[beyond] - self._bed[:, None]) / grid.reach[sides].sum(axis=2)
        self._slope = rises.sum(axis=1) / self._length
        self._invariant = self._arriving() - 2 * np.sqrt(self._gravity * mouth.water.depth[self._cells])

    def open(self, t: float, dt: float, film: float, rise: Floats) -> None:
        inside = self._water.depth[self._cells]
        depth, falls = np.maximum(inside, film), self._slope > _LEAST_SLOPE
        wave, arriving = np.sqrt(self._gravity * depth), self._arriving()
        uniform = normal_speeds(self._friction(t), self.edges, depth, self._gravity * abs(self._slope))
        rated = np.where(falls, uniform, self._invariant + 2 * wave)
        velocity = np.where(arriving > wave, arriving, np.clip(rated, 0, wave)) * (inside > film)
        simple_wave = ~falls & (rated >= 0) & (velocity < wave)
        self._mobility = np.where(simple_wave, velocity + wave, 5 / 3 * velocity) / depth
        self._faces.depth[self.edges] = inside * (inside > film)
        self._water.velocity[self.edges] = velocity
        self._carry(velocity)

    def impose(self) -> None:
        self._prescribe(self.edges, self._water.velocity[self.edges], self._mobility)
