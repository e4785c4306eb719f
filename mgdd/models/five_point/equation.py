"""The heat equation on a grid. A node on a boundary with a value takes that value, and is no unknown."""

import numpy as np

from mgdd.arrays import Floats
from mgdd.case.schema import HeatCase
from mgdd.models.five_point.domain import GridDomain
from mgdd.models.five_point.sor import Sor
from mgdd.models.five_point.stencil import neighbours, stencil_of
from mgdd.models.five_point.unknowns import Unknowns
from mgdd.models.heat.balance import Balance
from mgdd.models.heat.boundaries import HeatBoundaries
from mgdd.models.system import SolverRecord

_SWEEPS = 200  # the default limit of SOR, for each node along the longer side


class GridEquation(Balance):
    def __init__(self, domain: GridDomain, case: HeatCase, record: SolverRecord) -> None:
        strip, self._settings, self._record = domain.sub, case.solver, record
        boundaries = HeatBoundaries(domain, case.boundaries, strip.centres()[strip.shore.cells, None])
        super().__init__(domain, case, boundaries)
        self._strip, self.bodies = strip, np.zeros(len(strip.patches), int)
        self._velocity = [domain.in_cells(part) for part in case.physics.velocity]
        self._cells = strip.shore.cells[boundaries.edges]
        self._lengths = strip.shore.lengths[boundaries.edges]
        self._held = np.isinf(boundaries.at(0.0).conductance)  # of the pieces that have a condition
        self._free = self._on_nodes(self._held) == 0
        self._start(domain, case)
        self._solver: Sor | Unknowns
        if case.solver.method == "sor":
            self._solver = Sor(strip, case.solver.omega)
        else:
            self._solver = Unknowns(strip, self._free, case.solver, record)
        self.notes = {"flux": "five-point differences"}
        if self.flows:
            peclet = self._stencil.peclet
            scheme = "central" if peclet <= 2 else "upwind, so first order, where they pass 2"
            self.notes["convection"] = f"cell Péclet numbers up to {peclet:.3g}; {scheme}"

    def _on_nodes(self, per_piece: np.ndarray) -> Floats:
        return np.bincount(self._cells, per_piece, self._strip.owned).astype(float, copy=False)

    def _set_transport(self, t: float, conductivity: Floats, conductance: Floats) -> None:
        capacity, (u, v) = self._capacity(t), self._velocity
        carrying = (capacity * u(t), capacity * v(t)) if self.flows else None
        self._stencil = stencil_of(self._strip, conductivity, carrying)
        self._speeds = float(np.hypot(*carrying) @ self._strip.areas) if carrying else 0.0
        self._conductivity_now, self._transfer = conductivity, np.where(self._held, 0, conductance)
        self._ground = self._on_nodes(self._transfer)

    def _add_boundaries(self) -> None:
        exchange = self._exchange
        self._supply = exchange.inflow[:, 0] + self._transfer * exchange.outside[:, 0]
        self.load += self._on_nodes(self._supply)
        self._values = np.zeros(self._strip.owned)
        self._values[self._cells[self._held]] = exchange.outside[self._held, 0]  # at a corner, the later wins

    def anchors(self) -> Floats:
        return self._ground + ~self._free + (0 if self._loss is None else self._loss)

    def solve(self, rate: float, load: Floats, temperature: Floats, t: float | None) -> None:
        couplings, free, solver = self._stencil.couplings, self._free, self._solver
        if rate != self._rate:
            self._rate, self._excess = rate, self._mass(rate) + self._ground
            if isinstance(solver, Unknowns):
                peclet = self._peclet(self._speeds, self._conductivity_now, self._mass(rate))
                solver.set_matrix(self._stencil, self._excess, peclet)
        self._solved_for = load
        fixed = np.where(free, 0, self._values - self._offset)
        b = free * (load - self._offset * self._excess - self._outflow(couplings, fixed))
        x = free * (temperature - self._offset) if t is not None else np.zeros(len(b))
        if isinstance(solver, Unknowns):
            solver.solve(b, x, t)
        else:
            given, diagonal = self._settings, free * (self._excess + couplings.sum(axis=0).ravel())
            limit = given.max_iterations or _SWEEPS * max(self._strip.mesh.shape)
            with self._record.timing():
                outcome = solver.solve(couplings, diagonal, b, x, given.tolerance, limit)
            self._record.accept(outcome, given.tolerance, t)
            self.notes["omega"] = f"{solver.factor.omega:.4f}"
        temperature[:] = np.where(free, x + self._offset, self._values)

    def _outflow(self, couplings: Floats, values: Floats) -> Floats:
        frame = self._strip.framed(values)
        total = np.zeros(couplings.shape[1:])
        for coupling, beside in zip(couplings, neighbours(frame), strict=True):
            total += coupling * (frame[1:-1, 1:-1] - beside)
        return total.ravel()

    def inflows(self, temperature: Floats) -> Floats:
        """A boundary with a value supplies whatever the cells of its nodes lack."""
        stencil, cells, shore = self._stencil, self._cells, self._strip.shore
        outflow = self._outflow(stencil.couplings, temperature)
        through = self._supply - self._transfer * temperature[cells]
        lacking = (self._excess * temperature + outflow - self._solved_for)[cells]
        held = self._held * self._lengths
        through += lacking * np.divide(held, self._on_nodes(held)[cells], where=self._held, out=0 * held)
        if not self.flows:
            return self._inputs(through, temperature)
        carried = -float(stencil.flows.reshape(4, -1)[shore.sides, shore.cells] @ temperature[shore.cells])
        convected = (outflow - self._outflow(stencil.conduction, temperature)).sum()
        return self._inputs(through, temperature, carried, -convected - carried)
