"""The free surface: one symmetric system for the rise δ of every level, by Newton's method (Casulli 2009).

    A · max(0, depth + δ) − A · depth + dt · Σ outward flux(δ) = supply

A cell that the step would overdraw loses its storage, so its level falls until it gives only what it has.
"""

import numpy as np

from mgdd.arrays import Floats, Mask
from mgdd.case.sections import Solver
from mgdd.compiler import lean_kernel
from mgdd.mesh.subdomain import Subdomain
from mgdd.models.system import LinearSystem, SolverRecord
from mgdd.models.water.conditions import Conditions
from mgdd.models.water.grid import Grid
from mgdd.models.water.short_step import WetSystem
from mgdd.models.water.state import Faces, Water, cell_array, share
from mgdd.solvers.multigrid.graph import Coefficients

_DRAINED = 1e-3  # of its storage that a drained cell keeps, so that a pond that is pumped dry has a solution
_MOST_SOLVES = 6  # `continuity` takes care of whatever overdraft is left
_SHORT_STEP = 8.0  # the most that a cell's edges may outweigh its storage in a short step
_SHORT_ITERATIONS = 60  # after which the multigrid takes over


class Surface:
    def __init__(
        self, sub: Subdomain, grid: Grid, conditions: Conditions, settings: Solver, record: SolverRecord
    ) -> None:
        self._sub, self._grid, self._settings, self._record = sub, grid, settings, record
        self._open_edges, self._inside = conditions.edges, 1.0 - np.isin(conditions.edges, conditions.imposed)
        self._system = LinearSystem(sub, grid.ends[conditions.edges, 0].astype(np.int64), settings, record)
        self._wet = WetSystem(sub, grid)
        # Whoever chooses a solver is comparing them, and gets that one in every step.
        self._may_skip_multigrid = all(
            value == Solver.model_fields[key].default for key, value in settings if key != "tolerance"
        )
        self.rise = cell_array(sub)  # the boundaries set those outside; the rest is the next step's guess
        self._weights, self._volumes = np.zeros(grid.edges), np.zeros(grid.edges)
        self._load, self._mass = np.zeros(sub.owned), np.zeros(sub.owned)
        self._drained, self._coupled = np.zeros(sub.owned, bool), np.zeros(sub.owned, bool)

    def solve(
        self, water: Water, faces: Faces, supply: Floats, t: float, dt: float, overdraft: float
    ) -> None:
        """Find `rise`, such that no cell falls more than `overdraft` below its bed."""
        grid, rise, world = self._grid, self.rise, self._sub.world
        _couple(grid, water.velocity, faces, rise, dt, self._weights, self._volumes)
        self._drained[:] = False
        given = (grid, water.depth, self._weights, self._volumes, supply, self._drained)
        for _ in range(_MOST_SOLVES):
            stiffness = _balance(*given, self._coupled, self._mass, self._load, rise)
            short = world.max(stiffness)[0] <= _SHORT_STEP
            if not (short and self._may_skip_multigrid and self._solve_short_step(water, t, dt)):
                ground = self._weights[self._open_edges]
                self._system.set_matrix(
                    Coefficients(self._weights[: grid.interior], self._mass, ground, self._inside)
                )
                self._system.solve(self._load, rise, t + dt)
            # In a short step an overdraft is felt only next door, and cutting the outflows back is as good.
            if short:
                break
            if world.max(_drain(grid.area, water.depth, self._mass, rise, self._drained))[0] <= overdraft:
                break
        share(self._sub, rise)

    def _solve_short_step(self, water: Water, t: float, dt: float) -> bool:
        own = slice(self._sub.owned)
        self.rise[own] = dt * water.rising[own] * self._coupled  # a guess that owes nothing to rejected steps
        tolerance = self._settings.tolerance
        with self._record.timing():
            system = (self._coupled, self._weights, self._mass, self._load, self.rise)
            outcome = self._wet.solve(*system, tolerance, _SHORT_ITERATIONS)
        if outcome.converged:
            self._record.accept(outcome, tolerance, t + dt)
        return outcome.converged


@lean_kernel
def _couple(
    grid: Grid, velocity: Floats, faces: Faces, rise: Floats, dt: float, weights: Floats, volumes: Floats
) -> None:
    """The volume through an edge is  volumes − weights · (δ second − δ first), without the δ outside."""
    for e in range(len(weights)):
        section = dt * grid.length[e] * faces.depth[e]
        weights[e] = section * faces.theta[e] * faces.mobility[e] + dt * grid.length[e] * faces.spreading[e]
        volumes[e] = section * (velocity[e] + faces.theta[e] * (faces.predicted[e] - velocity[e]))
    for e in range(grid.interior, len(weights)):
        volumes[e] -= weights[e] * rise[grid.ends[e, 1]]


@lean_kernel
def _balance(
    grid: Grid,
    depth: Floats,
    weights: Floats,
    volumes: Floats,
    supply: Floats,
    drained: Mask,
    coupled: Mask,
    mass: Floats,
    load: Floats,
    rise: Floats,
) -> float:
    """Fill the system's mass and load. Returns the most that a cell's edges outweigh its storage."""
    stiffness = 0.0
    for c in range(len(grid.area)):
        gain, coupling = supply[c], 0.0
        for side in range(3):
            e = grid.sides[c, side]
            gain += -volumes[e] if grid.ends[e, 0] == c else volumes[e]
            coupling += weights[e]
        coupled[c] = coupling != 0
        if coupling == 0:  # it takes no part, and its storage would mislead the coarser levels
            mass[c], load[c], rise[c] = _DRAINED * grid.area[c], 0.0, 0.0
        else:
            mass[c] = _DRAINED * grid.area[c] if drained[c] else grid.area[c]
            load[c] = gain + (grid.area[c] - mass[c]) * depth[c]
            stiffness = max(stiffness, coupling / grid.area[c])
    return stiffness


@lean_kernel
def _drain(area: Floats, depth: Floats, mass: Floats, rise: Floats, drained: Mask) -> float:
    """Mark the cells that have fallen below their beds, and return the furthest new fall."""
    furthest = 0.0
    for c in range(len(area)):
        if mass[c] == area[c] and depth[c] + rise[c] < 0:
            drained[c], furthest = True, max(furthest, -depth[c] - rise[c])
    return furthest
