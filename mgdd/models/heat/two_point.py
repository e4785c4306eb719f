"""Conduction between circumcentres: flux = k · length · (T₁ − T₂) / distance. Consistent on acute meshes.

A circumcentre lies cot(opposite angle) / 2 edge lengths from an edge, so each half of the way has the
resistance cot / 2k. Adding the two gives the harmonic mean that a jump in k needs.
"""

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.mesh.mesh import Mesh
from mgdd.mesh.subdomain import Subdomain
from mgdd.models.heat.boundaries import Exchange
from mgdd.solvers.csr import CsrMatrix
from mgdd.solvers.multigrid.graph import Coefficients


class TwoPointFlux:
    name = "two-point"
    points_along: tuple[float, ...] = (0.5,)  # where on an edge it takes the boundary's values

    def __init__(self, sub: Subdomain, shore_edges: Indices) -> None:
        self._sub, self.cells = sub, sub.shore.cells[shore_edges, 0]
        self._halves = _half_resistances(sub.mesh.coarse)
        self._shore_halves = sub.on_shore(self._halves)[shore_edges]

    def update(self, conductivity: Floats, conductance: Floats) -> None:
        """`conductance` is h · length on each boundary edge."""
        self._conductivity = conductivity
        inside = self._shore_halves / conductivity[self.cells]
        with np.errstate(divide="ignore"):
            self.ground = 1 / (inside + 1 / conductance)
        self._ground_inside = inside * self.ground

    def coefficients(self, mass: Floats) -> Coefficients:
        return Coefficients(self._weights(), mass, self.ground, self._ground_inside)

    def matrix(self, mass: Floats) -> CsrMatrix | None:
        """The matrix, if `coefficients` only approximate it."""
        return None

    def add_load(self, exchange: Exchange, load: Floats) -> None:
        np.add.at(load, self.cells, exchange.inflow[:, 0] + self.ground * exchange.outside[:, 0])

    def inflows(self, exchange: Exchange, temperature: Floats) -> Floats:
        """Through each boundary edge."""
        return exchange.inflow[:, 0] + self.ground * (exchange.outside[:, 0] - temperature[self.cells])

    def _weights(self) -> Floats:
        sub, conductivity = self._sub, self._conductivity
        if conductivity.strides == (0,):  # one value for all
            weights = sub.on_edges(conductivity[0] / (2 * self._halves))
            weights[sub.inner_edges :] = conductivity[0] / self._halves.ravel()[sub.seams.sides].sum(axis=1)
            return weights
        resistivity = sub.with_ghosts(1 / conductivity)
        resistance = sub.on_edges(self._halves, 0) * resistivity[sub.edge_cells[:, 0]]
        resistance += sub.on_edges(self._halves, 1) * resistivity[sub.edge_cells[:, 1]]
        return np.reciprocal(resistance, out=resistance)


def _half_resistances(mesh: Mesh) -> Floats:
    """(triangles, 3). On a mesh that is not acute they only precondition: the multipoint flux's diagonal."""
    if mesh.is_acute:
        return mesh.cotangents / 2
    squares = mesh.side_lengths**2
    return (squares.sum(axis=1)[:, None] - squares) / (16 * mesh.areas[:, None])
