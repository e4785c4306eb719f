"""Advection and rotation of the cells' velocities, stable at any Courant number.

Momentum moves with the flows of the last step, which brought the present depths, and so is conserved
(Stelling and Duinmeijer 2003). The whole explicit change r of a step, with second-order advection in it, is
passed through the inverse of first-order upwind transport:

    δ + Σ ω (outflow · δ − inflow · δ upwind) = r.

Upwinding so only steadies the change, and adds no friction to a steady flow. Jacobi sweeps solve it, more of
them in cells that the water crosses faster, and give the same numbers on any number of ranks.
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
# A cell's three edges hold a vector and a divergence, and only the vector is carried. Left behind, the rest
# breeds noise in fast flow and at bores, so there the edges are drawn to the vector. That keeps the momentum.
CALMING = 2  # the column that says how far
_CALM_FAST_FLOW, _CALM_BORES, _MOST_CALMING = 2.0, 5.0, 0.5


class Transport:
    def __init__(self, sub: Subdomain, grid: Grid, gravity: float, advection: bool) -> None:
        self._sub, self._grid, self._gravity, self._advection = sub, grid, gravity, advection
        self.change = cell_array(sub, 2)  # δ, m/s
        self._added = cell_array(sub, 3)
        self._courants = np.zeros(sub.owned)
        self._own = np.zeros((sub.owned, 2))
        self._shares, self._upwind = np.zeros((sub.owned, 3)), np.zeros((sub.owned, 3), np.uint32)
        self._active, self._next = np.zeros(sub.owned, np.uint32), np.zeros((sub.owned, 2))

    def carry(
        self, water: Water, faces: Faces, impulse: Floats, coriolis: Floats, dt: float, film: float
    ) -> None:
        """Find `change`."""
        system = (self._courants, self._own, self._shares, self._upwind, self._active, self.change)
        given = (self._grid, water, faces.depth, faces.carried, impulse, coriolis, dt, film)
        count, most = _assemble(*given, self._gravity, self._advection, self._added, *system)
        if self._advection:
            for sweep in range(min(math.ceil(_sweeps(self._sub.world.max(most)[0])), _MOST_SWEEPS)):
                share(self._sub, self.change)
                count = _sweep(sweep, count, self._next, *system)

    def added(self) -> Floats:
        """(all cells, 3) the m/s that the edges have yet to gain, and the share of their own to lose."""
        _add(self._sub.owned, self.change, self._added)
        share(self._sub, self._added)
        return self._added


@lean_kernel
def _add(owned: int, change: Floats, added: Floats) -> None:
    for c in range(owned):
        added[c, 0] += change[c, 0]
        added[c, 1] += change[c, 1]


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
    gravity: float,
    advection: bool,
    added: Floats,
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
            added[c, 0] = added[c, 1] = added[c, CALMING] = change[c, 0] = change[c, 1] = 0.0
            continue
        x, y = cell_vector(grid, c, depth, face_depth, impulse)
        carrying, square = dt / depth if advection else 0.0, u * u + v * v
        fast = min(square / gravity, depth) * math.sqrt(square) / grid.width[c]
        calming = min(carrying * (_CALM_FAST_FLOW * fast + _CALM_BORES * abs(water.rising[c])), _MOST_CALMING)
        added[c, 0], added[c, 1], added[c, CALMING] = calming * u - x, calming * v - y, calming

        courant, diagonal, scale = 0.0, 1.0, carrying / grid.area[c]
        for side in range(3):
            e = grid.sides[c, side]
            inflow = scale * water.flow[e] if face_depth[e] > 0 else 0.0
            inflow = -inflow if grid.ends[e, 0] == c else inflow
            x += inflow * (carried[e, 0] - u)
            y += inflow * (carried[e, 1] - v)
            # ω is ½, and so second order in time, where the step resolves the flow.
            omega = min(0.5 + 0.5 * abs(water.velocity[e]) * dt / grid.length[e], 1.0)
            shares[c, side] = omega * max(inflow, 0.0)
            diagonal += omega * max(-inflow, 0.0)
            upwind[c, side] = grid.ends[e, 0] + grid.ends[e, 1] - c
            courant += max(inflow, 0.0)
        turn = coriolis[c] * dt / 2  # the trapezoidal rule, which keeps the speed
        x, y = x + 2 * turn * v, y - 2 * turn * u
        x, y = (x + turn * y) / (1 + turn * turn), (y - turn * x) / (1 + turn * turn)

        kept = 1 / diagonal
        own[c, 0], own[c, 1] = kept * x, kept * y
        for side in range(3):
            shares[c, side] *= kept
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
