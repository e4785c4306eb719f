"""What the flow carries:  A c v·∇T = Σ edges G (T edge − T cell),  with G = c v·n · length.

An edge's temperature is interpolated between its two cells as far as conduction keeps the matrix's
couplings negative, which is all the way up to a cell Péclet number near 2. For the remaining share it is
the upwind cell's, plus a limited slope. The matrix holds all but that slope.
"""

from typing import Any

import numpy as np
from scipy import sparse

from mgdd.arrays import Floats, Indices
from mgdd.case.schema import HeatPhysics
from mgdd.models.domain import Domain
from mgdd.models.heat.boundaries import Exchange
from mgdd.models.heat.faces import faces_of
from mgdd.models.heat.slopes import LimitedSlopes
from mgdd.parallel.halo import Halo

_MULTIPOINT_MARGIN = 0.5  # that flux couples two neighbours less than their distance suggests
_LEAST_WEIGHT = 1e-3  # in a gradient; a corner cell has too few neighbours to do without the shore


class Convection:
    """On the shore, the temperature is what the condition implies: T cell + lift − tie · T cell."""

    def __init__(self, domain: Domain, physics: HeatPhysics, shore_edges: Indices) -> None:
        self._sub, self._edges, self._faces = domain.sub, shore_edges, faces_of(domain)
        self._samplers = [
            quantity.sampler(self._faces.middles, domain.setting)
            for quantity in (physics.capacity, *physics.velocity)
        ]
        self._shore_cells = self._sub.shore.cells[:, 0]

    def update(self, t: float, conductivity: Floats, conductance: Floats) -> None:
        sub, faces, shore = self._sub, self._faces, self._faces.shore
        capacity, u, v = (sampler(t) for sampler in self._samplers)
        self.speeds = float(np.mean(capacity * np.hypot(u, v)) * sub.areas.sum())
        flow = self._flow = capacity * (u * faces.normals[:, 0] + v * faces.normals[:, 1])
        halves = faces.depths / np.append(sub.with_ghosts(conductivity), np.ones(len(sub.shore)))[faces.ends]
        resistance = halves[:, 0] + halves[:, 1]
        self._inside, self._tie = resistance[shore], np.zeros(len(sub.shore))
        with np.errstate(divide="ignore"):
            self._tie[self._edges] = 1 / (1 + 1 / (self._inside[self._edges] * conductance))

        back = flow < 0
        upwind_half = np.where(back, halves[:, 1], halves[:, 0])
        acute = sub.mesh.coarse.is_acute
        excess = abs(flow) * upwind_half / (1.0 if acute else _MULTIPOINT_MARGIN)
        central = 1 / np.maximum(excess, 1)
        self.limited = sub.world.any((excess > 1).any())
        self._cell_peclet = sub.world.max((abs(flow) * resistance).max())[0]
        # T edge = T first + toward · (T second − T first)
        self._toward = central * upwind_half / resistance
        self._toward[back] = 1 - self._toward[back]
        self.slopes = self._slopes_for(central) if self.limited or not acute else None

    def _slopes_for(self, central: Floats) -> LimitedSlopes:
        faces, shore = self._faces, self._faces.shore
        offsets, weights = faces.arms[:, 0] - faces.arms[:, 1], np.ones(len(central))
        normals, arms = faces.normals[shore], faces.arms[shore, 0]
        # A condition on the flux tells the temperature at the foot of the normal, not at the edge's middle.
        offsets[shore] -= (1 - self._tie[:, None]) * (arms - faces.depths[shore, :1] * normals)
        weights[shore] = np.maximum(central[shore], _LEAST_WEIGHT)  # a layer at an outlet is not resolved
        turned = self._flow < 0
        turned[shore] = False
        # From the place that the matrix's interpolation stands for, to the middle of the edge.
        reach = faces.arms[:, 0] - self._toward[:, None] * offsets
        ends, flow = np.where(turned[:, None], faces.ends[:, ::-1], faces.ends), self._flow.copy()
        offsets[turned] *= -1
        flow[turned] *= -1
        return LimitedSlopes(self._sub, ends, offsets, weights, reach, flow, self._tie)

    def describe(self) -> str:
        scheme = "limited upwind slopes" if self.limited else "central"
        return f"{scheme}, at cell Péclet numbers up to {self._cell_peclet:.3g}"

    def rows(self, halo: Halo) -> Any:
        """The linear part, over the own cells and the ghosts of `halo`. The ghosts' rows are partial."""
        sub, shore = self._sub, self._faces.shore
        order = np.argsort(halo.addresses)  # the matrix may have more ghosts than the subdomain
        ghosts = order[np.searchsorted(halo.addresses[order], sub.halo.addresses)]
        columns = np.concatenate([np.arange(sub.owned), sub.owned + ghosts]).astype(np.int32)
        first, second = columns[self._faces.ends[: shore.start]].T
        ahead = self._flow * self._toward
        on_first, on_second = ahead[: shore.start], (ahead - self._flow)[: shore.start]
        cells, size = self._shore_cells.astype(np.int32), sub.owned + halo.size
        values = np.concatenate([on_first, -on_first, on_second, -on_second, -ahead[shore] * self._tie])
        places = (
            np.concatenate([first, first, second, second, cells]),
            np.concatenate([second, first, first, second, cells]),
        )
        return sparse.csr_array((values, places), (size, size))

    def pull_of_outside(self) -> Floats:
        """The outside temperature's coefficient, in the row of each edge that has a condition."""
        shore = self._faces.shore
        return (self._flow[shore] * self._toward[shore] * self._tie)[self._edges]

    def add_load(self, exchange: Exchange, load: Floats) -> None:
        edges, shore, self._lift = self._edges, self._faces.shore, np.zeros(len(self._tie))
        self._lift[edges] = self._tie[edges] * exchange.outside.mean(axis=1)
        self._lift[edges] += self._inside[edges] * exchange.inflow.mean(axis=1)
        np.subtract.at(load, self._shore_cells, self._flow[shore] * self._toward[shore] * self._lift)

    def correction(self, offset: float) -> LimitedSlopes | None:
        """What the matrix leaves out, as a function of T − offset."""
        if self.slopes:
            self.slopes.begin(self._lift - self._tie * offset)
        return self.slopes

    def inflows(self, temperature: Floats) -> tuple[float, float]:
        """Heat carried in over the boundary, and Σ T A ∇·(c v), which the advective form adds."""
        sub, shore, flow = self._sub, self._faces.shore, self._flow
        inside = temperature[self._shore_cells]
        at_edge = inside + self._toward[shore] * (self._lift - self._tie * inside)
        if self.slopes:
            at_edge += self.slopes.rises[shore]
        first, second = (np.bincount(end, flow, sub.owned)[: sub.owned] for end in self._faces.ends.T)
        return -float(flow[shore] @ at_edge), float((first - second) @ temperature)
