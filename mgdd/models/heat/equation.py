"""The heat equation on triangles."""

from typing import TYPE_CHECKING, Any, cast

import numpy as np

from mgdd.arrays import Floats
from mgdd.case.schema import HeatCase
from mgdd.models.domain import Domain
from mgdd.models.heat.balance import Balance
from mgdd.models.heat.boundaries import HeatBoundaries
from mgdd.models.heat.two_point import TwoPointFlux
from mgdd.models.system import LinearSystem, SolverRecord
from mgdd.solvers.csr import CsrMatrix

if TYPE_CHECKING:
    from mgdd.models.heat.convection import Convection
    from mgdd.models.heat.cross_couplings import CrossCouplings


class HeatEquation(Balance):
    def __init__(self, domain: Domain, case: HeatCase, record: SolverRecord) -> None:
        sub, kind = domain.sub, _flux_for(domain)
        boundaries = HeatBoundaries(domain, case.boundaries, _along_shore(domain, kind.points_along))
        super().__init__(domain, case, boundaries)
        self.flux = kind(sub, boundaries.edges)
        self.notes, self.bodies = {"flux": kind.name}, sub.mesh.coarse.bodies[sub.patches]
        self._system = LinearSystem(sub, self.flux.cells, case.solver, record)
        self._flow: Convection | None = None
        self._cross: CrossCouplings | None = None
        if self.flows:
            from mgdd.models.heat import convection

            self._flow = convection.Convection(domain, case.physics, boundaries.edges)
        self._start(domain, case)
        if self._flow:
            self.notes["convection"] = self._flow.describe()

    def _set_transport(self, t: float, conductivity: Floats, conductance: Floats) -> None:
        self.flux.update(conductivity, conductance)
        self._conductivity_now = conductivity
        if self._flow:
            self._flow.update(t, conductivity, conductance)
            self.limited, self._cross = self._flow.limited, None
            if self.limited and not self._sub.mesh.coarse.is_acute:
                from mgdd.models.heat import cross_couplings

                self._cross = cross_couplings.CrossCouplings(self._sub, cast(Any, self.flux), self._flow)

    def _add_boundaries(self) -> None:
        self.flux.add_load(self._exchange, self.load)
        for part in (self._flow, self._cross):
            if part:
                part.add_load(self._exchange, self.load)

    def anchors(self) -> Floats:
        ties = np.bincount(self.flux.cells, self.flux.ground, self._sub.owned).astype(float, copy=False)
        return ties if self._loss is None else ties + self._loss

    def solve(self, rate: float, load: Floats, temperature: Floats, t: float | None) -> None:
        if rate != self._rate:
            self._set_matrix(rate)
        slopes = self._flow.correction(self._offset) if self._flow else None
        correction = self._cross.correction(slopes, self._offset) if self._cross and slopes else slopes
        if not self._offset:
            self._system.solve(load, temperature, t, correction)
            return
        temperature[:] = temperature - self._offset if t is not None else 0
        self._system.solve(load - self._offset * self._row_sums, temperature, t, correction)
        temperature += self._offset

    def _set_matrix(self, rate: float) -> None:
        mass, peclet = self._mass(rate), 0.0
        coefficients, matrix = self.flux.coefficients(mass), self.flux.matrix(mass)
        if self._flow:
            from mgdd.solvers.matrices.assembly import assembled

            matrix = matrix or assembled(self._system.graph, coefficients)
            rows = matrix.rows + self._flow.rows(matrix.halo)[: matrix.owned]
            matrix = CsrMatrix(rows + self._cross.rows() if self._cross else rows, matrix.halo)
            peclet = self._peclet(self._flow.speeds, self._conductivity_now, mass)
        self._system.set_matrix(coefficients, matrix, peclet, self.limited)
        self._rate = rate
        if self._offset:
            self._row_sums = matrix.rows.sum(axis=1) if matrix else rate * self.storage + self.anchors()

    def inflows(self, temperature: Floats) -> Floats:
        by_flow = self._flow.inflows(temperature) if self._flow else ()
        through = self.flux.inflows(self._exchange, temperature) + (
            self._cross.inflows() if self._cross else 0
        )
        return self._inputs(through, temperature, *by_flow)


def _flux_for(domain: Domain) -> type[TwoPointFlux]:
    if domain.sub.mesh.coarse.is_acute:
        return TwoPointFlux
    from mgdd.models.heat.multipoint import MultipointFlux

    return MultipointFlux


def _along_shore(domain: Domain, shares: tuple[float, ...]) -> Floats:
    """(shore edges, shares, 2) points at these shares of each edge's length."""
    sub = domain.sub
    vectors = sub.on_shore(sub.mesh.coarse.side_vectors) / sub.mesh.lattice.divisions
    return domain.shore_points[:, None] + (np.array(shares)[:, None] - 0.5) * vectors[:, None]
