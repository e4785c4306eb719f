"""The water's state as values in cells, which is how a checkpoint holds it on any number of ranks."""

import numpy as np

from mgdd.arrays import Floats
from mgdd.errors import InputError
from mgdd.mesh.subdomain import Subdomain
from mgdd.models.water.extremes import Extremes
from mgdd.models.water.grid import Grid
from mgdd.models.water.state import LEVEL, U, V, Water, share


def cell_values(grid: Grid, water: Water, extremes: Extremes) -> dict[str, Floats]:
    """What lies on edges is stored by each cell beside them, as outward through each of its sides."""
    outward = _outward(grid)
    on_sides = {
        f"{name}_{side}": values[grid.sides[:, side]] * outward[:, side]
        for name, values in (("outward_velocity", water.velocity), ("outward_flow", water.flow))
        for side in range(3)
    }
    return _in_cells(water, extremes) | on_sides | {"bed": water.bed[: len(water.depth)]}


def take_up(sub: Subdomain, grid: Grid, water: Water, extremes: Extremes, cells: dict[str, Floats]) -> None:
    if sub.world.any(abs(cells["bed"] - water.bed[: sub.owned]).max() > 1e-6):
        raise InputError("the checkpoint's water lies on another bed")
    for name, values in _in_cells(water, extremes).items():
        values[:] = cells[name]
    water.cells[: sub.owned, LEVEL] = water.bed[: sub.owned] + water.depth
    share(sub, water.cells)
    share(sub, water.rising)
    for name, values in (("outward_velocity", water.velocity), ("outward_flow", water.flow)):
        values[grid.sides] = np.column_stack([cells[f"{name}_{side}"] for side in range(3)]) * _outward(grid)


def _in_cells(water: Water, extremes: Extremes) -> dict[str, Floats]:
    """Views."""
    own = slice(len(water.depth))
    return {
        "depth": water.depth,
        "velocity_x": water.cells[own, U],
        "velocity_y": water.cells[own, V],
        "rising": water.rising[own],
        "max_depth": extremes.depth,
        "max_speed": extremes.speed,
        "arrival_time": extremes.arrival,
    }


def _outward(grid: Grid) -> Floats:
    return np.where(grid.ends[grid.sides, 0] == np.arange(len(grid.area))[:, None], 1.0, -1.0)
