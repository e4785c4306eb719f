"""Open boundaries. Each sets the depth and the velocity of its edges, and the level of the cells outside."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.case.quantity import Sampler
from mgdd.models.water.grid import Grid
from mgdd.models.water.state import LEVEL, Faces, U, Water
from mgdd.parallel.rounded import RoundedSums
from mgdd.parallel.world import World


@dataclass(frozen=True)
class Mouth:
    """This rank's edges of one boundary, and the arrays that its condition reads and writes."""

    edges: Indices
    grid: Grid
    water: Water
    faces: Faces
    gravity: float


class OpenBoundary(ABC):
    follows_momentum = False  # whether its velocity comes from the momentum equation, as inside
    one_way = False  # whether it lets nothing in

    def __init__(self, mouth: Mouth) -> None:
        self.edges, self._gravity = mouth.edges, mouth.gravity
        self._water, self._faces = mouth.water, mouth.faces
        self._cells, self._outside = mouth.grid.ends[self.edges].T.astype(np.intp)
        self._normal, self._length = mouth.grid.normal[self.edges], mouth.grid.length[self.edges]
        self._bed = self._water.bed[self._cells]

    @abstractmethod
    def open(self, t: float, dt: float, film: float, rise: Floats) -> None:
        """Before the momentum equation: the depth, the velocity carried, and the `rise` outside."""

    @abstractmethod
    def impose(self) -> None:
        """After it: the predicted velocity, its mobility and θ."""

    def _carry(self, entering: Floats) -> None:
        """Water leaves with its cell's velocity, and comes in along the normal."""
        leaves, inside = self._water.velocity[self.edges, None] >= 0, self._water.cells[self._cells, U:]
        self._faces.carried[self.edges] = np.where(leaves, inside, entering[:, None] * self._normal)

    def _arriving(self) -> Floats:
        """The outward velocity of the cells inside."""
        return (self._water.cells[self._cells, U:] * self._normal).sum(axis=1)

    def _prescribe(self, edges: Indices, velocity: Floats, mobility: Floats | float = 0.0) -> None:
        self._faces.predicted[edges], self._faces.mobility[edges] = velocity, mobility
        self._faces.theta[edges] = 1


class LevelBoundary(OpenBoundary):
    """A level below the bed stands at the bed, so that water falls out freely."""

    follows_momentum = True

    def __init__(self, mouth: Mouth, level: Sampler) -> None:
        super().__init__(mouth)
        self._level = level

    def open(self, t: float, dt: float, film: float, rise: Floats) -> None:
        water, bed = self._water, self._bed
        level = water.cells[self._outside, LEVEL] = np.maximum(self._level(t), bed)
        rise[self._outside] = np.maximum(self._level(t + dt), bed) - level
        inside, outside, velocity = water.depth[self._cells], level - bed, water.velocity[self.edges]
        leaves = np.where(velocity == 0, inside > outside, velocity > 0)
        depth = np.where(leaves, np.clip(outside, 2 / 3 * inside, 2 * inside), outside)
        self._faces.depth[self.edges] = depth * (depth > film)
        water.velocity[self.edges] *= depth > film
        water.cells[self._outside, U:] = water.cells[self._cells, U:]
        self._carry(self._arriving())

    def impose(self) -> None:
        """A level alone cannot drive an inflow faster than its own waves."""
        critical = -np.sqrt(self._gravity * self._faces.depth[self.edges])
        slower = np.maximum(self._water.velocity[self.edges], self._faces.predicted[self.edges])
        choked = slower <= 0.999 * critical
        self._prescribe(self.edges[choked], critical[choked])


class DischargeBoundary(OpenBoundary):
    """Shared among the edges by conveyance, length · depth^(5/3), under one level across the section."""

    def __init__(self, mouth: Mouth, discharge: Callable[[float, float], float], world: World) -> None:
        """`discharge` gives the mean over a step from its start and length."""
        super().__init__(mouth)
        self._discharge, self._sums = discharge, RoundedSums(world)
        parts = world.gather_all((self._bed, self._length))
        self._beds, self._lengths = (np.concatenate(column) for column in zip(*parts, strict=True))
        # Over a dry bed, the level is the one at which the section passes the discharge at critical flow.
        self._lowest = self._beds.min()
        self._levels = self._lowest + np.geomspace(1e-6, 1e3, 200)
        depths = np.maximum(self._levels[:, None] - self._beds, 0)
        self._critical = np.sqrt(self._gravity * depths**3) @ self._lengths

    def open(self, t: float, dt: float, film: float, rise: Floats) -> None:
        water, discharge = self._water, self._discharge(t, dt)
        inside = water.depth[self._cells]
        area, raised = self._sums.sum(
            inside @ self._length, (inside * self._length) @ (self._bed - self._lowest + inside)
        )
        level = float(np.interp(discharge, self._critical, self._levels))
        level = max(level, self._lowest + raised / area) if area > 0 else level
        conveyance = math.fsum(self._lengths * np.maximum(level - self._beds, 0) ** (5 / 3))
        flow = discharge * np.maximum(level - self._bed, 0) ** (5 / 3) / conveyance
        flow = np.maximum(flow, -np.sqrt(self._gravity * inside**3))  # no more leaves than can arrive
        depth = self._faces.depth[self.edges] = np.maximum(inside, np.cbrt(flow**2 / self._gravity))
        water.velocity[self.edges] = -np.divide(flow, depth, out=np.zeros_like(flow), where=depth > 0)
        self._carry(water.velocity[self.edges])

    def impose(self) -> None:
        self._prescribe(self.edges, self._water.velocity[self.edges])
