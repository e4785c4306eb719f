"""The heat equation at one instant, in each cell:  rate · c A T − A ∇·(k ∇T) + γ A T = A f + known."""

import numpy as np

from mgdd.arrays import Floats
from mgdd.case.schema import HeatCase
from mgdd.models.domain import Domain
from mgdd.models.heat.boundaries import HeatBoundaries
from mgdd.models.heat.two_point import TwoPointFlux
from mgdd.models.system import LinearSystem, SolverRecord
from mgdd.solvers.multigrid.graph import Coefficients


class HeatEquation:
    """Assembles again only what has changed since the last instant."""

    def __init__(self, domain: Domain, case: HeatCase, record: SolverRecord) -> None:
        physics, self._sub = case.physics, domain.sub
        self._physics = physics
        self._boundaries = HeatBoundaries(domain, case.boundaries)
        self._sources = domain.point_sources(case.sources)
        self._conductivity, self._capacity = (
            domain.in_cells(physics.conductivity),
            domain.in_cells(physics.capacity),
        )
        self._reaction, self._source = domain.in_cells(physics.reaction), domain.in_cells(physics.source)
        self._flux = TwoPointFlux(domain.sub, self._boundaries.edges)
        self._system = LinearSystem(domain.sub, self._boundaries.cells, case.solver, record)

        coefficients = (physics.conductivity, physics.capacity, physics.reaction)
        self._matrix_varies = self._boundaries.transfer_varies or any(q.varies_in_time for q in coefficients)
        loads = (physics.source, *(source.rate for source in case.sources.values()))
        self._load_varies = (
            self._matrix_varies or self._boundaries.vary_in_time or any(q.varies_in_time for q in loads)
        )
        self.ways = [
            *(f"boundaries.{name}" for name in case.boundaries),
            *(f"sources.{name}" for name in case.sources),
            "source",
            "reaction",
        ]
        self._rate: float | None = None  # in the solver's matrix
        self._set_coefficients(0.0)
        self._set_load(0.0)

    def move_to(self, t: float) -> bool:
        """Returns whether the forcing on any rank has changed."""
        if self._matrix_varies:
            self._set_coefficients(t)
        if not self._load_varies:
            return False
        former = self.load
        self._set_load(t)
        return self._sub.world.any(not np.array_equal(former, self.load))

    def _set_coefficients(self, t: float) -> None:
        self._t, self._rate = t, None
        self.storage = self._capacity(t) * self._sub.areas
        reaction = self._reaction(t)
        self._loss = reaction * self._sub.areas if reaction.any() else None
        inside = self._flux.shore_resistances(self._conductivity(t))
        self._ground = 1 / (inside + self._boundaries.at(t).resistance)
        self._ground_inside = inside * self._ground

    def _set_load(self, t: float) -> None:
        self.load = self._source(t) * self._sub.areas
        rates = [source.rate.at(t) * len(source.cells) for source in self._sources]
        self._given = np.array([*rates, self.load.sum()])
        for source, rate in zip(self._sources, rates, strict=True):
            self.load[source.cells] += rate
        self._exchange = self._boundaries.at(t)
        np.add.at(
            self.load, self._boundaries.cells, self._exchange.inflow + self._ground * self._exchange.outside
        )

    def anchors(self) -> Floats:
        """(own cells,) positive where something ties the temperature to a value."""
        ties = np.bincount(self._boundaries.cells, self._ground, self._sub.owned).astype(float)
        return ties if self._loss is None else ties + self._loss

    def solve(self, rate: float, load: Floats, temperature: Floats, t: float | None) -> None:
        """Improve the guess in `temperature`."""
        if rate != self._rate:
            uniform = not self._physics.conductivity.varies_in_space
            weights = self._flux.weights(self._conductivity(self._t), uniform)
            mass = rate * self.storage if self._loss is None else rate * self.storage + self._loss
            self._system.set_matrix(Coefficients(weights, mass, self._ground, self._ground_inside))
            self._rate = rate
        self._system.solve(load, temperature, t)

    def inflows(self, temperature: Floats) -> Floats:
        """This rank's input per second by each of `ways`."""
        exchange, boundaries = self._exchange, self._boundaries
        through = exchange.inflow + self._ground * (exchange.outside - temperature[boundaries.cells])
        lost = 0.0 if self._loss is None else self._loss @ temperature
        return np.concatenate([boundaries.totals(through), self._given, [-lost]])
