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
        self._everywhere, self._ends = sub.with_ghosts, grid.ends[: grid.interior].T.astype(np.intp)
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
        mixing = np.minimum(*(self._everywhere(mass)[ends] for ends in self._ends)) * (section > 0) / 6
        for axis in range(2):
            before = self._averaged(water.cells[:owned, U + axis] + change[:owned, axis], mixing, mass)
            after = before.copy()
            self._system.solve(mass * before, after, t + dt)
            change[:owned, axis] += self._averaged(after - before, mixing, mass)

    def _averaged(self, values: Floats, mixing: Floats, mass: Floats) -> Floats:
        """Half a cell's own value and half its neighbours'.

        In a shear, the cells' vectors alternate about the true one. Diffusing that too would add to ν.
        """
        (first, second), everywhere = self._ends, self._everywhere(values)
        moved, size = mixing * (everywhere[second] - everywhere[first]), len(everywhere)
        return (
            values + (np.bincount(first, moved, size) - np.bincount(second, moved, size))[: len(mass)] / mass
        )
