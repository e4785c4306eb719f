"""Horizontal viscosity, ∇·(ν h ∇u) / h, implicit on the cells' velocities. Walls and dry land do not drag."""

import numpy as np

from mgdd.arrays import Floats
from mgdd.case.sections import Solver
from mgdd.mesh.subdomain import Subdomain
from mgdd.models.system import LinearSystem, SolverRecord
from mgdd.models.water.grid import Grid
from mgdd.models.water.state import LEVEL, Faces, U, Water
from mgdd.solvers.multigrid.graph import Coefficients


class Viscosity:
    def __init__(self, sub: Subdomain, grid: Grid, settings: Solver, record: SolverRecord) -> None:
        self._grid, self._system = grid, LinearSystem(sub, np.zeros(0, int), settings, record)
        self._conductance = (grid.length / grid.reach.sum(axis=1))[: grid.interior]

    def spread(
        self, water: Water, faces: Faces, viscosity: Floats, t: float, dt: float, film: float, change: Floats
    ) -> None:
        """Turn the `change` that the other terms would make in a step into the one with viscosity."""
        grid, owned = self._grid, len(water.depth)
        depth = water.cells[:, LEVEL] - water.bed
        shallower = np.minimum(depth[grid.ends[: grid.interior, 0]], depth[grid.ends[: grid.interior, 1]])
        section = np.minimum(faces.depth[: grid.interior], 2 * shallower) * (shallower > film)
        mass, none = grid.area * np.maximum(water.depth, film), np.zeros(0)
        self._system.set_matrix(
            Coefficients(dt * viscosity[: grid.interior] * section * self._conductance, mass, none, none)
        )
        for axis in range(2):
            velocity = water.cells[:owned, U + axis].copy()
            self._system.solve(mass * (velocity + change[:owned, axis]), velocity, t + dt)
            change[:owned, axis] = velocity - water.cells[:owned, U + axis]
