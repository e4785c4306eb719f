"""Where a model runs: a rank's subdomain, and the case's values, boundaries and points on it."""

from collections.abc import Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.case.quantity import Quantity, Sampler, Setting
from mgdd.case.sections import Boundary, Source
from mgdd.errors import InputError
from mgdd.mesh.locate import Place, locate
from mgdd.mesh.subdomain import Subdomain


@dataclass(frozen=True)
class Domain:
    sub: Subdomain
    setting: Setting
    slack: float  # in coarse boundary edges: how far meshing may have moved the shore past a point

    def in_cells(self, quantity: Quantity) -> Sampler:
        """A sampler at the centres of the own cells."""
        uniform = np.broadcast_to(self.sub.mesh.coarse.nodes[0], (self.sub.owned, 2))
        return quantity.sampler(self.sub.centres() if quantity.varies_in_space else uniform, self.setting)

    def in_cells_or_once(self, quantity: Quantity) -> Sampler:
        """The same, but with a single value for all cells if it does not vary in space."""
        sampler = self.in_cells(quantity)
        return sampler if quantity.varies_in_space else lambda t: sampler(t)[:1]

    def on_shore(self, quantity: Quantity, edges: Indices) -> Sampler:
        """A sampler at the middles of some shore edges."""
        return quantity.sampler(self.shore_points[edges], self.setting)

    def total(self, quantity: Quantity) -> "Total":
        return Total(quantity, quantity.sampler(self.sub.mesh.coarse.nodes[:1], self.setting))

    @cached_property
    def shore_points(self) -> Floats:
        return self.sub.at_shore(self.sub.mesh.coarse.nodes)

    @cached_property
    def shore_lengths(self) -> Floats:
        return self.sub.on_shore(self.sub.mesh.coarse.side_lengths) / self.sub.mesh.lattice.divisions

    def place(self, at: tuple[float, float], key: str) -> Place:
        return locate(self.sub.mesh, at, key, self.slack)

    def point_sources(self, sources: Mapping[str, Source]) -> list["PointSource"]:
        found = []
        for name, source in sources.items():
            cell = self.sub.local_numbers(np.array([self.place(source.at, f"sources.{name}.at").cell]))
            found.append(PointSource(name, cell[cell >= 0], self.total(source.rate)))
        return found

    def boundary_edges(self, boundaries: Mapping[str, Boundary]) -> dict[str, Indices]:
        """This rank's shore edges under each condition. `where` wins over a name, and later over earlier."""
        names = list(boundaries)
        condition = np.full(len(self.sub.shore), -1)
        for name in sorted(names, key=lambda name: boundaries[name].where is not None):
            where = boundaries[name].where
            if where is None:
                self._check_name(name)
            picked = (
                where.sampler(self.shore_points, self.setting)(0) if where else self.sub.shore_named(name)
            )
            condition[picked != 0] = names.index(name)
        edges: dict[str, Indices] = {
            name: np.flatnonzero(condition == number) for number, name in enumerate(names)
        }
        for name, count in zip(names, self.sub.world.sum(*map(len, edges.values())), strict=True):
            if count == 0:
                raise self._no_edges(name, boundaries[name])
        return edges

    def _check_name(self, name: str) -> None:
        known = list(self.sub.mesh.coarse.boundaries)
        if name not in known:
            near = get_close_matches(name, known, 1)
            raise InputError(
                f"boundaries.{name}: the mesh has no boundary of that name. "
                + (f"Did you mean {near[0]}? " if near else "")
                + f"Use one of its names ({', '.join(known)}), or pick edges with `where`."
            )

    def _no_edges(self, name: str, boundary: Boundary) -> InputError:
        if boundary.where is None:
            return InputError(f"boundaries.{name}: other conditions take all its edges. Remove one of them.")
        nodes = self.sub.mesh.coarse.nodes
        (x0, y0), (x1, y1) = nodes.min(axis=0), nodes.max(axis=0)
        return InputError(
            f"boundaries.{name}.where: it picks no boundary edge that a later condition does not take. Write "
            f"it in the run's metres, in which x is {x0:.8g} to {x1:.8g} and y is {y0:.8g} to {y1:.8g}."
        )


@dataclass(frozen=True)
class Total:
    """A value that varies in time alone."""

    quantity: Quantity
    sampler: Sampler

    def at(self, t: float) -> float:
        return float(self.sampler(t)[0])

    def mean(self, t: float, dt: float) -> float:
        return float(self.quantity.mean(self.sampler, t, dt)[0])


@dataclass(frozen=True)
class PointSource:
    name: str
    cells: Indices  # its cell if this rank owns it, else none
    rate: Total
