"""Conduction between circumcentres: flux = k · length · (T₁ − T₂) / distance. Consistent on acute meshes.

A circumcentre lies cot(opposite angle) / 2 edge lengths from an edge, so each half of the way has the
resistance cot / 2k. Adding the two gives the harmonic mean that a jump in k needs.
"""

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.mesh.subdomain import Subdomain


class TwoPointFlux:
    def __init__(self, sub: Subdomain, shore_edges: Indices) -> None:
        self._sub, self._cells = sub, sub.shore.cells[shore_edges, 0]
        coarse = sub.mesh.coarse
        # Centroids stand in where circumcentres may lie outside their cells.
        self._halves = (
            coarse.cotangents / 2 if coarse.is_acute else coarse.areas[:, None] / 1.5 / coarse.side_lengths**2
        )
        self._shore_halves = sub.on_shore(self._halves)[shore_edges]

    def weights(self, conductivity: Floats, uniform: bool) -> Floats:
        """The conductance of each interior edge."""
        sub = self._sub
        if uniform:
            weights = sub.on_edges(conductivity[0] / (2 * self._halves))
            weights[sub.inner_edges :] = conductivity[0] / self._halves.ravel()[sub.seams.sides].sum(axis=1)
            return weights
        resistivity = sub.with_ghosts(1 / conductivity)
        resistance = sub.on_edges(self._halves, 0) * resistivity[sub.edge_cells[:, 0]]
        resistance += sub.on_edges(self._halves, 1) * resistivity[sub.edge_cells[:, 1]]
        return np.reciprocal(resistance, out=resistance)

    def shore_resistances(self, conductivity: Floats) -> Floats:
        """From each boundary edge to the centre of its cell."""
        return self._shore_halves / conductivity[self._cells]
