"""Steady heat in a body that nothing ties to a temperature: it needs no net input, and is given mean zero."""

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.errors import InputError
from mgdd.mesh.subdomain import Subdomain

# Inputs that cancel exactly, such as a source of cos(πx), leave the error of sampling them at the cells.
_SAMPLING_ERROR = 2.0  # times the gross input over cells^¾, which is how that error falls along a jump
_ROUNDING = 1e-9


class InsulatedBodies:
    def __init__(self, sub: Subdomain, bodies: Indices, anchors: Floats) -> None:
        """`bodies` numbers the body of each own patch."""
        self._sub = sub
        self._body, self._count = bodies, int(sub.mesh.coarse.bodies.max()) + 1
        self._free = self._sums(anchors) == 0

    def refuse_flow(self) -> None:
        """With a flow, the inputs would have to cancel under weights that are themselves a solution."""
        if self._free.any():
            raise InputError(
                "physics.velocity: nothing ties the temperature to a value, so a flow has no one steady "
                "state. Give a value or a transfer to the boundary where it enters, or add `time`."
            )

    def balance(self, load: Floats) -> Floats:
        """The load without the sampling error that would leave the equations with no solution."""
        if not self._free.any():
            return load
        coarse = self._sub.mesh.coarse
        net, gross = self._sums(load), self._sums(abs(load))
        cells = self._sums(np.ones(len(load)))
        allowed = np.clip(_SAMPLING_ERROR / cells**0.75, _ROUNDING, 0.02) * gross
        for body in np.flatnonzero(self._free & (abs(net) > allowed)):
            inside = coarse.nodes[coarse.triangles[coarse.bodies == body][0]].mean(axis=0)
            which = "the domain" if self._count == 1 else f"the part round {coarse.frame.describe(inside)}"
            raise InputError(
                f"there is no steady state: {which} is insulated, or has only given fluxes, and its inputs "
                f"sum to {net[body]:.6g}, so its temperature never settles. Make them sum to zero, give a "
                "boundary a value or a transfer, or add `time`."
            )
        return load - self._spread(net / self._sums(self._sub.areas)) * self._sub.areas

    def centre(self, temperature: Floats) -> None:
        if self._free.any():
            temperature -= self._spread(
                self._sums(temperature * self._sub.areas) / self._sums(self._sub.areas)
            )

    def _sums(self, values: Floats) -> Floats:
        by_patch = values.reshape(len(self._body), -1).sum(axis=1)
        return self._sub.world.sum_array(np.bincount(self._body, by_patch, self._count))

    def _spread(self, per_body: Floats) -> Floats:
        return np.repeat((per_body * self._free)[self._body], self._sub.owned // len(self._body))
