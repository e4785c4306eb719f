"""The three kinds of boundary, as one: an inward flux of given + h (outside − T). A value has h = ∞."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mgdd.arrays import Floats
from mgdd.case.schema import HeatBoundary
from mgdd.models.domain import Domain

_KINDS = ("value", "flux", "transfer", "ambient")


@dataclass(frozen=True)
class Exchange:
    """On each edge that has a condition."""

    conductance: Floats  # (edges,) h · length: inf for a value, 0 for a flux
    outside: Floats  # (edges, points) the value, or the ambient temperature
    inflow: Floats  # (edges, points) the given flux times the length


class HeatBoundaries:
    def __init__(self, domain: Domain, boundaries: Mapping[str, HeatBoundary], shore_points: Floats) -> None:
        """Values are taken at the (shore edges, points, 2) `shore_points`."""
        chosen = domain.boundary_edges(boundaries)
        self.edges = np.concatenate([np.zeros(0, int), *chosen.values()])  # among the shore edges
        self._count = len(chosen)
        self._numbers = np.repeat(np.arange(len(chosen)), [len(edges) for edges in chosen.values()])
        self._lengths = domain.shore_lengths[self.edges]
        points = shore_points[self.edges]
        self._shape = points.shape[:2]
        given = [
            (self._numbers == number, kind, quantity)
            for number, boundary in enumerate(boundaries.values())
            for kind in _KINDS
            if (quantity := getattr(boundary, kind)) is not None
        ]
        self._samplers = [
            (edges, kind, quantity.sampler(points[edges].reshape(-1, 2), domain.setting))
            for edges, kind, quantity in given
        ]
        self.vary_in_time = any(quantity.varies_in_time for _, _, quantity in given)
        self.transfer_varies = any(
            quantity.varies_in_time for _, kind, quantity in given if kind == "transfer"
        )

    def at(self, t: float) -> Exchange:
        values = {kind: np.zeros(self._shape) for kind in _KINDS}
        for edges, kind, sampler in self._samplers:
            values[kind][edges] = sampler(t).reshape(-1, self._shape[1])
            if kind == "value":
                values["transfer"][edges] = np.inf
        conductance = values["transfer"].mean(axis=1) * self._lengths
        return Exchange(
            conductance, values["value"] + values["ambient"], values["flux"] * self._lengths[:, None]
        )

    def totals(self, per_edge: Floats) -> Floats:
        """This rank's sum over each boundary."""
        return np.bincount(self._numbers, per_edge, self._count).astype(float)
