"""Water that comes and goes other than through edges: rain, evaporation, sources and sinks."""

import numpy as np

from mgdd.arrays import Floats
from mgdd.case.schema import ShallowWaterCase
from mgdd.compiler import summing_kernel
from mgdd.models.domain import Domain
from mgdd.models.water.grid import Grid
from mgdd.models.water.state import Faces


class Supplies:
    """The volumes of one step."""

    def __init__(self, rain: Floats) -> None:
        self.gains, self.losses = np.maximum(rain, 0), np.maximum(-rain, 0)  # (own cells,) m³
        self.net = rain
        self._points: list[tuple[np.ndarray, float]] = []

    def add(self, cells: np.ndarray, volume: float) -> None:
        (self.gains if volume > 0 else self.losses)[cells] += abs(volume)
        self.net[cells] += volume
        self._points.append((cells, volume))

    def totals(self, granted: Floats) -> list[float]:
        """This rank's sum for each source and for rain, when cells lose only the `granted` share."""
        points = [
            volume * (len(cells) if volume > 0 else granted[cells].sum()) for cells, volume in self._points
        ]
        return [*points, _granted_sum(self.gains, self.losses, granted) - sum(points)]


class Sources:
    def __init__(self, domain: Domain, grid: Grid, case: ShallowWaterCase) -> None:
        self._grid, self._physics = grid, case.physics
        rain, evaporation = case.physics.rain, case.physics.evaporation
        self._rain, self._evaporation = domain.in_cells_or_once(rain), domain.in_cells_or_once(evaporation)
        self._has_weather = rain.as_written() != 0 or evaporation.as_written() != 0
        self._nothing = Supplies(np.zeros(domain.sub.owned))
        self._points = domain.point_sources(case.sources)
        self.ways = [*(f"sources.{name}" for name in case.sources), "rain and evaporation"]  # of the budget

    def supplies(self, t: float, dt: float, depth: Floats, faces: Faces) -> Supplies:
        """What they would add in a step. None takes more than can reach it."""
        grid, physics = self._grid, self._physics
        if not (self._has_weather or self._points):
            return self._nothing
        rain = physics.rain.mean(self._rain, t, dt) - physics.evaporation.mean(self._evaporation, t, dt)
        supplies = Supplies(np.maximum(dt * rain, -depth) * grid.area)
        for source in self._points:
            volume = source.rate.mean(t, dt) * dt
            edges = grid.sides[source.cells].ravel()
            critical = (grid.length[edges] * np.sqrt(physics.gravity * faces.depth[edges] ** 3)).sum()
            reachable = (depth[source.cells] * grid.area[source.cells]).sum() + dt * critical / 2
            supplies.add(source.cells, max(volume, -reachable))
        return supplies


@summing_kernel
def _granted_sum(gains: Floats, losses: Floats, granted: Floats) -> float:
    total = 0.0
    for c in range(len(gains)):
        total += gains[c] - losses[c] * granted[c]
    return total
