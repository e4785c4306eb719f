"""The heat equation at one instant, in each cell:  rate · c A T − A ∇·(k ∇T) + γ A T = A f + known."""

import numpy as np

from mgdd.arrays import Floats
from mgdd.case.schema import HeatCase
from mgdd.models.domain import Domain
from mgdd.models.heat.boundaries import HeatBoundaries
from mgdd.models.heat.two_point import TwoPointFlux
from mgdd.models.system import LinearSystem, SolverRecord


class HeatEquation:
    """Assembles again only what has changed since the last instant."""

    def __init__(self, domain: Domain, case: HeatCase, record: SolverRecord) -> None:
        physics, self._sub = case.physics, domain.sub
        kind = _flux_for(domain)
        self._boundaries = HeatBoundaries(domain, case.boundaries, kind.points_along)
        self._sources = domain.point_sources(case.sources)
        self._conductivity, self._capacity = (
            domain.in_cells(physics.conductivity),
            domain.in_cells(physics.capacity),
        )
        self._reaction, self._source = domain.in_cells(physics.reaction), domain.in_cells(physics.source)
        self.flux = kind(domain.sub, self._boundaries.edges)
        self._system = LinearSystem(domain.sub, self.flux.cells, case.solver, record)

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
        self._offset = self._common_offset(
            domain.in_cells(case.initial.temperature)(0.0) if case.time else np.zeros(0)
        )

    def _common_offset(self, initial: Floats) -> float:
        """What all given temperatures share, as in kelvins or heads over a far datum.

        It is left out of the solve, where it would swell the right-hand side and so loosen the tolerance.
        """
        given = np.concatenate([self._exchange.outside[self.flux.ground > 0].ravel(), initial])
        below, highest = self._sub.world.max(-given.min(initial=np.inf), given.max(initial=-np.inf))
        return float(np.clip(0, -below, highest)) if -below <= highest else 0.0

    def move_to(self, t: float) -> bool:
        """Returns whether the forcing on any rank has changed."""
        if self._matrix_varies:
            self._set_coefficients(t)
        if not self._load_varies:
            return False
        former = self.load
        self._set_load(t)
        return self._matrix_varies or self._sub.world.any(not np.array_equal(former, self.load))

    def _set_coefficients(self, t: float) -> None:
        self._rate = None
        self.storage = self._capacity(t) * self._sub.areas
        reaction = self._reaction(t)
        self._loss = reaction * self._sub.areas if reaction.any() else None
        self.flux.update(self._conductivity(t), self._boundaries.at(t).conductance)

    def _set_load(self, t: float) -> None:
        self.load = self._source(t) * self._sub.areas
        rates = [source.rate.at(t) * len(source.cells) for source in self._sources]
        self._given = np.array([*rates, self.load.sum()])
        for source, rate in zip(self._sources, rates, strict=True):
            self.load[source.cells] += rate
        self._exchange = self._boundaries.at(t)
        self.flux.add_load(self._exchange, self.load)

    def anchors(self) -> Floats:
        """(own cells,) positive where something ties the temperature to a value."""
        ties = np.bincount(self.flux.cells, self.flux.ground, self._sub.owned).astype(float, copy=False)
        return ties if self._loss is None else ties + self._loss

    def solve(self, rate: float, load: Floats, temperature: Floats, t: float | None) -> None:
        """Improve the guess in `temperature`."""
        if rate != self._rate:
            mass = rate * self.storage if self._loss is None else rate * self.storage + self._loss
            matrix = self.flux.matrix(mass)
            self._system.set_matrix(self.flux.coefficients(mass), matrix)
            self._rate = rate
            if self._offset:
                self._row_sums = matrix.rows.sum(axis=1) if matrix else rate * self.storage + self.anchors()
        if not self._offset:
            self._system.solve(load, temperature, t)
            return
        temperature[:] = temperature - self._offset if t is not None else 0
        self._system.solve(load - self._offset * self._row_sums, temperature, t)
        temperature += self._offset

    def inflows(self, temperature: Floats) -> Floats:
        """This rank's input per second by each of `ways`."""
        through = self._boundaries.totals(self.flux.inflows(self._exchange, temperature))
        return np.concatenate(
            [through, self._given, [0.0 if self._loss is None else -self._loss @ temperature]]
        )


def _flux_for(domain: Domain) -> type[TwoPointFlux]:
    if domain.sub.mesh.coarse.is_acute:
        return TwoPointFlux
    from mgdd.models.heat.multipoint import MultipointFlux

    return MultipointFlux
