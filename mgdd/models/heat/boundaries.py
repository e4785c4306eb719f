"""The three kinds of boundary, as one: an inward flux of given + h (outside − T). A value has h = ∞."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mgdd.arrays import Floats
from mgdd.case.schema import HeatBoundary
from mgdd.models.domain import Domain


@dataclass(frozen=True)
class Exchange:
    """On each edge that has a condition."""

    resistance: Floats  # 1 / (h · length): 0 for a value, inf for a flux
    outside: Floats  # the value, or the ambient temperature
    inflow: Floats  # the given flux times the length


class HeatBoundaries:
    def __init__(self, domain: Domain, boundaries: Mapping[str, HeatBoundary]) -> None:
        chosen = domain.boundary_edges(boundaries)
        self.edges = np.concatenate([np.zeros(0, int), *chosen.values()])  # among the shore edges
        self.cells = domain.sub.shore.cells[self.edges, 0]
        self.names = list(chosen)
        self.numbers = np.repeat(np.arange(len(chosen)), [len(edges) for edges in chosen.values()])
        self._lengths = domain.shore_lengths[self.edges]
        given = [
            (number, kind, quantity)
            for number, boundary in enumerate(boundaries.values())
            for kind in ("value", "flux", "transfer", "ambient")
            if (quantity := getattr(boundary, kind)) is not None
        ]
        self._samplers = [
            (self.numbers == number, kind, domain.on_shore(quantity, chosen[self.names[number]]))
            for number, kind, quantity in given
        ]
        self.vary_in_time = any(quantity.varies_in_time for _, _, quantity in given)
        self.transfer_varies = any(
            quantity.varies_in_time for _, kind, quantity in given if kind == "transfer"
        )

    def at(self, t: float) -> Exchange:
        values = {kind: np.zeros(len(self.edges)) for kind in ("value", "flux", "transfer", "ambient")}
        for edges, kind, sampler in self._samplers:
            values[kind][edges] = sampler(t)
            if kind == "value":
                values["transfer"][edges] = np.inf
        with np.errstate(divide="ignore"):
            resistance = 1 / (values["transfer"] * self._lengths)
        return Exchange(resistance, values["value"] + values["ambient"], values["flux"] * self._lengths)

    def totals(self, per_edge: Floats) -> Floats:
        """This rank's sum over each boundary."""
        return np.bincount(self.numbers, per_edge, len(self.names)).astype(float)
