"""New depths from the final fluxes, so that volume is kept to rounding whatever the solver's tolerance."""

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.compiler import kernel, lean_kernel
from mgdd.mesh.subdomain import Subdomain
from mgdd.models.water.grid import Grid
from mgdd.models.water.state import Faces, Water, cell_array, share
from mgdd.models.water.supplies import Supplies

_PATIENT_ROUNDS = 20  # after these, a cell that is still short gives no more than it had at the start
_ROUNDING = 1e-14


class Continuity:
    """Holds a step's outcome until it is accepted."""

    def __init__(self, sub: Subdomain, grid: Grid, one_way: Indices) -> None:
        self._sub, self._grid, self._one_way = sub, grid, one_way
        self.velocity, self.depth = np.zeros(grid.edges), np.zeros(sub.owned)
        self.volumes = np.zeros(grid.edges)  # m³ through each edge
        self.granted = cell_array(sub)  # the share of its outflows that each cell could supply

    def move(self, water: Water, faces: Faces, rise: Floats, supplies: Supplies, dt: float) -> None:
        """A cell that is short gives less, which may leave the next one short: repeat until none is."""
        sub, grid, granted = self._sub, self._grid, self.granted
        _final_fluxes(grid, water.velocity, faces, rise, dt, self.velocity, self.volumes)
        for values in (self.velocity, self.volumes):
            values[self._one_way] = np.maximum(values[self._one_way], 0)
        granted[:] = 1
        given = (grid, water.depth, self.volumes, supplies.gains, supplies.losses)
        rounds = 0
        while True:
            short, shares = _fill(*given, granted, rounds < _PATIENT_ROUNDS, self.depth)
            if not sub.world.any(len(short) > 0):
                break
            granted[short] = shares
            share(sub, granted)
            rounds += 1
        if rounds:
            _withhold(grid, granted, self.velocity, self.volumes)


@lean_kernel
def _final_fluxes(
    grid: Grid, old: Floats, faces: Faces, rise: Floats, dt: float, new: Floats, volumes: Floats
) -> None:
    for e in range(len(new)):
        across = rise[grid.ends[e, 1]] - rise[grid.ends[e, 0]]
        new[e] = faces.predicted[e] - faces.mobility[e] * across
        mean = old[e] + faces.theta[e] * (new[e] - old[e])
        volumes[e] = dt * grid.length[e] * (faces.depth[e] * mean - faces.spreading[e] * across)


@kernel
def _fill(
    grid: Grid,
    old: Floats,
    volumes: Floats,
    gains: Floats,
    losses: Floats,
    granted: Floats,
    patient: bool,
    new: Floats,
) -> tuple[np.ndarray, Floats]:
    """Write the new depths. Returns the cells that are short, and the shares that they can grant."""
    short, shares, count = np.empty(len(old), np.int64), np.empty(len(old)), 0
    for c in range(len(old)):
        inflow, outflow = gains[c], losses[c]
        e0, e1, e2 = grid.sides[c, 0], grid.sides[c, 1], grid.sides[c, 2]
        if inflow == outflow == volumes[e0] == volumes[e1] == volumes[e2] == 0:
            new[c] = old[c]
            continue
        for side in range(3):
            e = grid.sides[c, side]
            outward = volumes[e] if grid.ends[e, 0] == c else -volumes[e]
            outflow += max(outward, 0.0)
            inflow += max(-outward, 0.0) * granted[grid.ends[e, 0] + grid.ends[e, 1] - c]
        given = granted[c] * outflow
        depth = old[c] + (inflow - given) / grid.area[c]
        noise = _ROUNDING * given / grid.area[c]
        if depth < -noise:
            short[count], shares[count] = c, (old[c] * grid.area[c] + (inflow if patient else 0.0)) / outflow
            count += 1
        new[c] = 0.0 if depth <= noise else depth
    return short[:count], shares[:count]


@lean_kernel
def _withhold(grid: Grid, granted: Floats, velocity: Floats, volumes: Floats) -> None:
    for e in range(len(volumes)):
        part = granted[grid.ends[e, 0] if volumes[e] > 0 else grid.ends[e, 1]]
        volumes[e] *= part
        velocity[e] *= part
