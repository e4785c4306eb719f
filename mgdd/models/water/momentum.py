"""The velocity that each edge would reach in a step if the levels stayed as they are.

Pressure, wind and friction act on the edges. Advection and rotation need whole vectors, so they act in the
cells (`transport`), and what they add goes back to the edges weighted by the water on either side. That is
the transpose of Perot's reconstruction: it conserves momentum, and rotation does no work.
"""

import math

import numpy as np

from mgdd.arrays import Floats
from mgdd.compiler import lean_kernel
from mgdd.models.water.friction import Friction, rates, slowed
from mgdd.models.water.grid import Grid
from mgdd.models.water.state import LEVEL, Faces, U, V, Water
from mgdd.models.water.transport import CALMING

THETA = 0.55  # 0.5 would keep every wave, the shortest too; this loses 2% of one that takes 100 steps
_WIND_DEPTH = 0.05  # m; in thinner water the wind's push fades, or it would race the film up the beach
_FILM_DRAG = 10.0  # water this many films deep loses half its speed in a step, even without friction


class Momentum:
    def __init__(self, grid: Grid, gravity: float) -> None:
        self._grid, self._gravity = grid, gravity
        self.impulse = np.zeros(grid.edges)  # m/s from pressure, wind and friction, all explicit
        self._work = np.zeros((grid.edges, 4))

    def push(
        self, water: Water, faces: Faces, stress: Floats, friction: Friction, dt: float, film: float
    ) -> None:
        given = (self._grid, water, faces.depth, stress, friction, self._gravity, dt, film)
        _push(*given, self.impulse, self._work)

    def predict(self, water: Water, faces: Faces, added: Floats, dt: float, theta: float) -> None:
        """Fill `faces`, given what `Transport` has added in the cells."""
        _predict(self._grid, water, faces, self._work, added, self._gravity, dt, theta)


_PUSH, _LINEAR, _QUADRATIC, _ALONG = range(4)  # the columns of the work array


@lean_kernel
def _push(
    grid: Grid,
    water: Water,
    depth: Floats,
    stress: Floats,
    friction: Friction,
    gravity: float,
    dt: float,
    film: float,
    impulse: Floats,
    work: Floats,
) -> None:
    cells = water.cells
    for e in range(len(depth)):
        if depth[e] == 0:
            impulse[e] = 0.0
            continue
        first, second, u = grid.ends[e, 0], grid.ends[e, 1], water.velocity[e]
        distance = grid.reach[e, 0] + grid.reach[e, 1]
        slope = (cells[second, LEVEL] - cells[first, LEVEL]) / distance
        if e < grid.interior:
            # The last step's slope pushed on the water that there was at its start. This is the push on what
            # came during it, without which a bore loses momentum and runs slow.
            one, two = dt * water.rising[first], dt * water.rising[second]
            both = cells[first, LEVEL] - water.bed[first] + cells[second, LEVEL] - water.bed[second]
            new_share = max(-1.0, min((one + two) / both, 1.0))
            slope += THETA * new_share * (slope - (1 - THETA) * (two - one) / distance)
        thinness = 1 / max(depth[e], _WIND_DEPTH)
        push = dt * (stress[e] * depth[e] * thinness * thinness - gravity * slope)
        along = grid.normal[e, 0] * (cells[first, V] + cells[second, V])
        along = (along - grid.normal[e, 1] * (cells[first, U] + cells[second, U])) / 2
        linear, quadratic = rates(friction, e, depth[e])
        linear, quadratic = dt * linear + (_FILM_DRAG * film / depth[e]) ** 4, dt * quadratic
        drag = quadratic * math.sqrt(u * u + along * along)
        most = 10 * abs(u) + abs(push)  # on a bed that is running dry, the explicit drag has no bound
        impulse[e] = push - max(-most, min((linear + drag) * u, most))
        work[e, _PUSH], work[e, _LINEAR], work[e, _QUADRATIC] = push, linear, quadratic
        work[e, _ALONG] = along * (1 + drag)


@lean_kernel
def _predict(
    grid: Grid,
    water: Water,
    faces: Faces,
    work: Floats,
    added: Floats,
    gravity: float,
    dt: float,
    least_theta: float,
) -> None:
    """Friction is implicit at the speed that it leaves, and a steady flow does not depend on the step."""
    cells, bed = water.cells, water.bed
    for e in range(len(faces.depth)):
        if faces.depth[e] == 0:
            faces.predicted[e] = faces.mobility[e] = faces.spreading[e] = 0.0
            continue
        first, second, u = grid.ends[e, 0], grid.ends[e, 1], water.velocity[e]
        one = grid.reach[e, 0] * (cells[first, LEVEL] - bed[first]) + 1e-300
        two = grid.reach[e, 1] * (cells[second, LEVEL] - bed[second])
        gain = grid.normal[e, 0] * (one * added[first, 0] + two * added[second, 0])
        gain += grid.normal[e, 1] * (one * added[first, 1] + two * added[second, 1])
        gain -= u * (one * added[first, CALMING] + two * added[second, CALMING])
        gain = work[e, _PUSH] + gain / (one + two)
        speed = slowed(math.sqrt((u + gain) ** 2 + work[e, _ALONG] ** 2), work[e, _QUADRATIC])
        drag = work[e, _LINEAR] + work[e, _QUADRATIC] * speed
        # θ rises where friction rules, lest it turn the flow back. For the flux it also rises with the Froude
        # number, since the depths on the edges are explicit and would feed the waves that run downstream.
        theta = max(least_theta, drag / (1 + drag))
        yielding = 1 / (1 + theta * drag)
        froude_squared = min(u * u / (gravity * faces.depth[e]), 1.0)
        faces.theta[e] = min(theta + froude_squared / 2, 1.0)
        # The symmetric part of implicit upwinding. It steadies the level where fast water crosses slivers.
        shallower = min(cells[first, LEVEL] - bed[first], cells[second, LEVEL] - bed[second])
        inside = min(shallower / faces.depth[e], 1.0) if e < grid.interior else 0.0
        faces.spreading[e] = inside * froude_squared * abs(u) / 2
        faces.predicted[e] = u + yielding * (gain - drag * u)
        faces.mobility[e] = yielding * theta * gravity * dt / (grid.reach[e, 0] + grid.reach[e, 1])
