"""The heat equation at one instant, in each cell of area A, whatever the cells are:

rate · c A T + A (c v·∇T − ∇·(k ∇T)) + γ A T = A f + known.
"""

from abc import ABC, abstractmethod

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.case.schema import HeatCase
from mgdd.models.domain import Domain
from mgdd.models.heat.boundaries import HeatBoundaries


class Balance(ABC):
    """Assembles again only what has changed since the last instant. Set-up ends with `_start`."""

    notes: dict[str, str]
    bodies: Indices  # (own patches,) equal where they are joined
    limited = False  # whether a limiter makes the equations nonlinear

    def __init__(self, domain: Domain, case: HeatCase, boundaries: HeatBoundaries) -> None:
        physics, self._sub, self._boundaries = case.physics, domain.sub, boundaries
        self._sources = domain.point_sources(case.sources)
        self._conductivity, self._capacity, self._reaction, self._source = map(
            domain.in_cells, (physics.conductivity, physics.capacity, physics.reaction, physics.source)
        )
        coefficients = (physics.conductivity, physics.capacity, physics.reaction, *physics.velocity)
        self._matrix_varies = boundaries.transfer_varies or any(q.varies_in_time for q in coefficients)
        loads = (physics.source, *(source.rate for source in case.sources.values()))
        self._load_varies = (
            self._matrix_varies or boundaries.vary_in_time or any(q.varies_in_time for q in loads)
        )
        self.flows = physics.flows
        self.ways = [
            *(f"boundaries.{name}" for name in case.boundaries),
            *(f"sources.{name}" for name in case.sources),
            "source",
            "reaction",
            *(("carried", "divergence") if self.flows else ()),
        ]
        self._rate: float | None = None  # in the solver's matrix

    def _start(self, domain: Domain, case: HeatCase) -> None:
        self._set_coefficients(0.0)
        self._set_load(0.0)
        initial = domain.in_cells(case.initial.temperature)(0.0) if case.time else np.zeros(0)
        # What all given temperatures share, as in kelvins or heads over a far datum, is left out of the
        # solve, where it would swell the right-hand side and so loosen the tolerance.
        lowest, highest = self._range(np.concatenate([self._outside(), initial]))
        self._offset = float(np.clip(0, lowest, highest)) if lowest <= highest else 0.0

    def _outside(self) -> Floats:
        return self._exchange.outside[self._exchange.conductance > 0].ravel()

    def _range(self, values: Floats) -> tuple[float, float]:
        below, highest = self._sub.world.max(-values.min(initial=np.inf), values.max(initial=-np.inf))
        return -below, highest

    def pulls(self) -> tuple[float, float]:
        """The range towards which the forcing now draws the temperature. An input has no end."""
        inputs = (self._source_now, self._given[:-1], self._exchange.inflow)
        ends = [sign * np.inf for sign in (-1, 1) if any((sign * given > 0).any() for given in inputs)]
        return self._range(np.concatenate([self._outside(), ends, [] if self._loss is None else [0.0]]))

    def move_to(self, t: float) -> bool:
        """Returns whether the forcing on any rank has changed."""
        if self._matrix_varies:
            self._set_coefficients(t)
        if not self._load_varies:
            return False
        load, outside = self.load, self._exchange.outside
        self._set_load(t)
        same = np.array_equal(load, self.load) and np.array_equal(outside, self._exchange.outside)
        return self._matrix_varies or self._sub.world.any(not same)

    def _set_coefficients(self, t: float) -> None:
        self._rate = None
        self.storage = self._capacity(t) * self._sub.areas
        reaction = self._reaction(t)
        self._loss = reaction * self._sub.areas if reaction.any() else None
        self._set_transport(t, self._conductivity(t), self._boundaries.at(t).conductance)

    def _set_load(self, t: float) -> None:
        self._source_now = self._source(t)
        self.load = self._source_now * self._sub.areas
        rates = [source.rate.at(t) * len(source.cells) for source in self._sources]
        self._given = np.array([*rates, self.load.sum()])
        for source, rate in zip(self._sources, rates, strict=True):
            self.load[source.cells] += rate
        self._exchange = self._boundaries.at(t)
        self._add_boundaries()

    def _mass(self, rate: float) -> Floats:
        return rate * self.storage if self._loss is None else rate * self.storage + self._loss

    def _peclet(self, speeds: float, conductivity: Floats, mass: Floats) -> float:
        """c v ℓ / k, where ℓ is the domain's size or the reach of one step. `speeds` is Σ c |v| A."""
        areas = self._sub.areas
        speeds, area, conduction, held = self._sub.world.sum(
            speeds, areas.sum(), conductivity @ areas, mass.sum()
        )
        return speeds / conduction / np.sqrt(1 / area + held / (10 * conduction))

    def _inputs(self, through: Floats, temperature: Floats, *by_flow: float) -> Floats:
        lost = 0.0 if self._loss is None else self._loss @ temperature
        return np.concatenate([self._boundaries.totals(through), self._given, [0.0 - lost], by_flow])

    @abstractmethod
    def _set_transport(self, t: float, conductivity: Floats, conductance: Floats) -> None:
        """`conductance` is h · length on each boundary edge."""

    @abstractmethod
    def _add_boundaries(self) -> None:
        """Add what `_exchange` brings to `load`."""

    @abstractmethod
    def anchors(self) -> Floats:
        """(own cells,) positive where something ties the temperature to a value."""

    @abstractmethod
    def solve(self, rate: float, load: Floats, temperature: Floats, t: float | None) -> None:
        """Improve the guess in `temperature`."""

    @abstractmethod
    def inflows(self, temperature: Floats) -> Floats:
        """This rank's input per second by each of `ways`, at the temperature last solved for."""
