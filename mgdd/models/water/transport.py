"""Advection and rotation of the cells' velocities, stable at any Courant number.

The whole explicit change r of a step, with second-order advection in it, is passed through the inverse of
first-order upwind transport:  δ + ω Σ courant (δ − δ upwind) = r.  Upwinding so only steadies the change,
and adds no friction to a steady flow. Jacobi sweeps solve it, more of them in cells that the water crosses
faster, and give the same numbers on any number of ranks.
"""

import math

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.compiler import lean_kernel
from mgdd.mesh.subdomain import Subdomain
from mgdd.models.water.grid import Grid
from mgdd.models.water.perot import cell_vector
from mgdd.models.water.state import Faces, U, V, Water, cell_array, share

_MOST_SWEEPS = 40  # fewer than a cell asks for slows its change, and leaves its steady state as it is


class Transport:
    def __init__(self, sub: Subdomain, grid: Grid, advection: bool) -> None:
        self._sub, self._grid, self._advection = sub, grid, advection
        self.change = cell_array(sub, 2)  # δ, m/s
        self.on_edges = np.zeros((sub.owned, 2))  # the part of r that the edges have already
        self.courant = np.zeros(sub.owned)
        self._own = np.zeros((sub.owned, 2))
        self._shares, self._upwind = np.zeros((sub.owned, 3)), np.zeros((sub.owned, 3), np.uint32)
        self._active, self._next = np.zeros(sub.owned, np.uint32), np.zeros((sub.owned, 2))

    def carry(
        self, water: Water, faces: Faces, impulse: Floats, coriolis: Floats, dt: float, film: float
    ) -> None:
        """Find `change`."""
        system = (self.courant, self._own, self._shares, self._upwind, self._active, self.change)
        given = (self._grid, water, faces.depth, faces.carried, impulse, coriolis, dt, film, self._advection)
        count, most = _assemble(*given, self.on_edges, *system)
        if self._advection:
            for sweep in range(min(math.ceil(_sweeps(self._sub.world.max(most)[0])), _MOST_SWEEPS)):
                share(self._sub, self.change)
                count = _sweep(sweep, count, self._next, *system)

    def added(self) -> Floats:
        """(all cells, 2) m/s: what the edges have yet to gain. Spoils `change`."""
        self.change[: self._sub.owned] -= self.on_edges
        share(self._sub, self.change)
        return self.change


@lean_kernel
def _sweeps(courant: float) -> float:
    """A fraction counts as part of a sweep, so that the result is continuous."""
    return min(1 + 2 * courant, 1e3) if courant > 0 else 0.0


@lean_kernel
def _assemble(
    grid: Grid,
    water: Water,
    face_depth: Floats,
    carried: Floats,
    impulse: Floats,
    coriolis: Floats,
    dt: float,
    film: float,
    advection: bool,
    on_edges: Floats,
    courants: Floats,
    own: Floats,
    shares: Floats,
    upwind: Indices,
    active: Indices,
    change: Floats,
) -> tuple[int, float]:
    """Write δ = own + Σ shares · δ upwind, and a guess. Returns the active cells' count and top Courant."""
    count, most = 0, 0.0
    for c in range(len(grid.area)):
        depth, u, v = water.depth[c], water.cells[c, U], water.cells[c, V]
        if depth <= film:
            on_edges[c, 0] = on_edges[c, 1] = change[c, 0] = change[c, 1] = courants[c] = 0.0
            continue
        x, y = cell_vector(grid, c, depth, face_depth, impulse)
        on_edges[c, 0], on_edges[c, 1] = x, y
        courant, scale = 0.0, dt / (depth * grid.area[c]) if advection else 0.0
        for side in range(3):
            e = grid.sides[c, side]
            inflow = scale * grid.length[e] * face_depth[e] * water.velocity[e]
            inflow = -inflow if grid.ends[e, 0] == c else inflow
            x += inflow * (carried[e, 0] - u)
            y += inflow * (carried[e, 1] - v)
            shares[c, side] = max(inflow, 0.0)
            upwind[c, side] = grid.ends[e, 0] + grid.ends[e, 1] - c
            courant += shares[c, side]
        turn = coriolis[c] * dt / 2  # the trapezoidal rule, which keeps the speed
        x, y = x + 2 * turn * v, y - 2 * turn * u
        x, y = (x + turn * y) / (1 + turn * turn), (y - turn * x) / (1 + turn * turn)

        omega = min(0.5 + 0.5 * courant, 1.0)  # second order in time where the step resolves the flow
        kept = 1 / (1 + omega * courant)
        own[c, 0], own[c, 1] = kept * x, kept * y
        for side in range(3):
            shares[c, side] *= omega * kept
        stable = 1 / max(courant, 1.0)
        change[c, 0], change[c, 1], courants[c] = stable * x, stable * y, courant
        if courant > 0:
            active[count] = c
            count, most = count + 1, max(most, courant)
    return count, most


@lean_kernel
def _sweep(
    sweep: int,
    count: int,
    new: Floats,
    courants: Floats,
    own: Floats,
    shares: Floats,
    upwind: Indices,
    active: Indices,
    change: Floats,
) -> int:
    """Returns how many cells are still active."""
    for k in range(count):
        c = active[k]
        for axis in range(2):
            value = own[c, axis]
            for side in range(3):
                value += shares[c, side] * change[upwind[c, side], axis]
            new[k, axis] = value
    left = 0
    for k in range(count):
        c = active[k]
        part = _sweeps(courants[c]) - sweep
        for axis in range(2):
            change[c, axis] += min(part, 1.0) * (new[k, axis] - change[c, axis])
        active[left] = c
        left += part > 1
    return left
