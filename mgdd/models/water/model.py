"""One time step of shallow water."""

import numpy as np

from mgdd.arrays import Floats
from mgdd.case.schema import ShallowWaterCase
from mgdd.errors import RunError
from mgdd.models.budget import Budget
from mgdd.models.domain import Domain
from mgdd.models.interface import State
from mgdd.models.system import SolverRecord
from mgdd.models.water.conditions import Conditions
from mgdd.models.water.continuity import Continuity
from mgdd.models.water.extremes import no_extremes, record_extremes
from mgdd.models.water.forcing import Forcing
from mgdd.models.water.grid import SHORTEST, build_grid, clamped_edges
from mgdd.models.water.initial import check_for_water, initial_water
from mgdd.models.water.momentum import THETA, Momentum
from mgdd.models.water.pace import Pace, excess, jump_for
from mgdd.models.water.perot import set_cell_velocities
from mgdd.models.water.sections import Sections
from mgdd.models.water.state import LEVEL, U, V, cell_array, empty_faces, share
from mgdd.models.water.storing import cell_values, take_up
from mgdd.models.water.supplies import Sources, Supplies
from mgdd.models.water.surface import Surface
from mgdd.models.water.transport import Transport
from mgdd.models.water.upwind import fill_faces, measure_bends
from mgdd.models.water.viscosity import Viscosity

_FILM_SHARE, _LEAST_FILM, _MOST_FILM = 1e-5, 1e-8, 1e-4  # of the greatest depth; m; m
_OVERDRAFT = 0.02  # of the jump that a step may make; a cell overdrawn by less is not solved for again
_DAMPED_STEPS = 2  # at the start, with θ = 1, so that a sudden discharge or level does not ring
_SHORTEST_STEP = 1e-8  # of time.step
_FASTEST = 500.0  # m/s


class ShallowWater:
    def __init__(self, domain: Domain, case: ShallowWaterCase) -> None:
        sub, physics = domain.sub, case.physics
        self._sub, self._gravity, self._longest = sub, physics.gravity, case.time.step
        grid = self._grid = build_grid(sub)
        water = self._water = initial_water(domain, grid, case)
        self._faces, self._bends = empty_faces(grid), cell_array(sub, 3)
        self._forcing, self._sources = Forcing(domain, grid, case), Sources(domain, grid, case)
        conditions = self._conditions = Conditions(domain, case, grid, water, self._faces, self._forcing)
        check_for_water(domain, case, water, conditions)
        self._close_walls()

        self.record = SolverRecord()
        self._momentum = Momentum(grid, physics.gravity)
        self._transport = Transport(sub, grid, physics.gravity, physics.advection)
        self._viscosity = Viscosity(sub, grid, case.solver, self.record) if self._forcing.viscosity else None
        self._surface = Surface(sub, grid, conditions, case.solver, self.record)
        self._continuity = Continuity(sub, grid, conditions.one_way)
        self._sections = Sections(sub, grid, case.output.sections)
        self._arrival_depth = case.output.arrival_depth
        self._pace = Pace(case.time.step)

        self._steps, self._deepest = 0, sub.world.max(water.depth.max())[0]
        held = sub.world.sum(water.depth @ grid.area)[0]
        ways = [*(f"boundaries.{name}" for name in case.boundaries), *self._sources.ways]
        self.budget = Budget(ways, held, held)
        self._extremes = no_extremes(sub.owned)
        record_extremes(water, 0.0, self._arrival_depth, self._extremes)
        self.notes = {}
        if clamped := clamped_edges(sub.mesh.coarse, sub.mesh.lattice.divisions):
            self.notes["clamped edges"] = (
                f"{clamped:,}, whose centres were less than {SHORTEST} of their length apart"
            )

    @property
    def _film(self) -> float:
        """m: shallower water does not flow."""
        return min(max(_FILM_SHARE * self._deepest, _LEAST_FILM), _MOST_FILM)

    def step(self, t: float, until: float) -> float:
        grid, water, faces = self._grid, self._water, self._faces
        measure_bends(grid, water, self._film, self._bends)
        share(self._sub, self._bends)
        likely = self._pace.end_of_step(t, until) - t
        fill_faces(grid, water, self._bends, self._gravity, likely, self._film, faces.depth, faces.carried)
        while True:
            end = self._pace.end_of_step(t, until)
            supplies = self._try(t, end - t)
            if self._judge(t, end - t):
                self._accept(end, end - t, supplies)
                return end

    def _try(self, t: float, dt: float) -> Supplies:
        water, faces, forcing, film = self._water, self._faces, self._forcing, self._film
        momentum, transport, surface = self._momentum, self._transport, self._surface
        for boundary in self._conditions.all:
            boundary.open(t, dt, film, surface.rise)
        momentum.push(water, faces, forcing.stress(t + dt / 2), forcing.friction(t + dt / 2), dt, film)
        momentum.impulse[self._conditions.imposed] = 0
        transport.carry(water, faces, momentum.impulse, forcing.coriolis, dt, film)
        if self._viscosity and forcing.viscosity:
            self._viscosity.spread(water, faces, forcing.viscosity(t + dt / 2), t, dt, film, transport.change)
        momentum.predict(water, faces, transport.added(), dt, 1.0 if self._steps < _DAMPED_STEPS else THETA)
        for boundary in self._conditions.all:
            boundary.impose()
        supplies = self._sources.supplies(t, dt, water.depth, faces)
        surface.solve(water, faces, supplies.net, t, dt, _OVERDRAFT * jump_for(self._deepest))
        self._continuity.move(water, faces, surface.rise, supplies, dt)
        return supplies

    def _judge(self, t: float, dt: float) -> bool:
        """Whether the step was short enough."""
        world, new_depth, jump = self._sub.world, self._continuity.depth, jump_for(self._deepest)
        mine, cell, deepest = excess(self._grid, self._water, new_depth, self._gravity, dt, jump)
        fastest = abs(self._continuity.velocity).max()
        worst, deepest, top_speed = world.max(mine, deepest, fastest if fastest < np.inf else np.inf)
        accepted = self._pace.accepts(dt, worst)
        if accepted and top_speed > _FASTEST:
            cell = self._grid.ends[abs(self._continuity.velocity).argmax()].min()
            symptom = f"the speed has reached {top_speed:.3g} m/s"
            raise self._unstable(t, cell, not fastest < top_speed, symptom)
        if self._pace.wish < _SHORTEST_STEP * self._longest:
            raise self._unstable(t, cell, mine == worst, f"even a step of {dt:.2g} s is too long")
        if accepted:
            self._deepest = deepest
        return accepted

    def _unstable(self, t: float, cell: int, here: bool, symptom: str) -> RunError:
        points = self._sub.world.gather_all(self._sub.centres()[cell] if here else None)
        point = next(point for point in points if point is not None)
        return RunError(
            f"the flow became unstable at t = {t:g} s near {self._sub.mesh.coarse.frame.describe(point)}: "
            f"{symptom}. Check the bed, the mesh and the forcing there, or shorten time.step."
        )

    def _accept(self, t: float, dt: float, supplies: Supplies) -> None:
        sub, water, moved = self._sub, self._water, self._continuity
        water.rising[: sub.owned] = (moved.depth - water.depth) / dt
        share(sub, water.rising)
        np.divide(moved.volumes, dt, out=water.flow)
        water.depth[:], water.velocity[:] = moved.depth, moved.velocity
        water.cells[: sub.owned, LEVEL] = water.bed[: sub.owned] + water.depth
        set_cell_velocities(self._grid, water, self._faces.depth, self._film)
        share(sub, water.cells)
        record_extremes(water, t, self._arrival_depth, self._extremes)
        through = [-moved.volumes[boundary.edges].sum() for boundary in self._conditions.all]
        volume = (water.depth * self._grid.area).sum()
        held, *inputs = sub.world.sum(volume, *through, *supplies.totals(moved.granted[: sub.owned]))
        self.budget.enter(np.array(inputs), held, held)
        self._steps += 1

    def fields(self) -> dict[str, Floats]:
        own = self._water.cells[: self._sub.owned]
        return {
            "level": own[:, LEVEL],
            "depth": self._water.depth,
            "velocity_x": own[:, U],
            "velocity_y": own[:, V],
        }

    def state(self) -> State:
        numbers = {
            "steps": self._steps,
            "deepest": self._deepest,
            "step": self._pace.wish if self._pace.rung else None,
        }
        return State(cell_values(self._grid, self._water, self._extremes), numbers)

    def restore(self, state: State) -> None:
        take_up(self._sub, self._grid, self._water, self._extremes, state.cells)
        self._steps, self._deepest = state.numbers["steps"], state.numbers["deepest"]
        self._pace.aim_at(state.numbers["step"] or self._longest)
        self._close_walls()

    def _close_walls(self) -> None:
        walls = np.setdiff1d(np.arange(self._grid.interior, self._grid.edges), self._conditions.edges)
        self._water.velocity[walls] = self._water.flow[walls] = 0

    def readings(self) -> dict[str, float]:
        return self._sections.discharges(self._water.flow)

    def maps(self) -> dict[str, Floats]:
        bed, most = self._water.bed[: self._sub.owned], self._extremes
        return {
            "bed": bed,
            "max_level": bed + most.depth,
            "max_depth": most.depth,
            "max_speed": most.speed,
            "arrival_time": most.arrival,
        }
