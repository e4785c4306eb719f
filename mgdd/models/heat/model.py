"""Heat, steady or stepped by the second-order backward difference (BDF2).

BDF2 overshoots after anything sudden. So the first steps, and any that is seen to ring, are taken as two
halves of backward Euler, which cannot. They are few, so the order stays two. A front
that a flow carries would ring at every step, so there the step's start is kept within bounds instead.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mgdd.arrays import Floats
from mgdd.case.schema import HeatCase
from mgdd.compiler import lean_kernel, summing_kernel
from mgdd.errors import RunError
from mgdd.models.budget import Budget
from mgdd.models.domain import Domain
from mgdd.models.heat.balance import Balance
from mgdd.models.heat.bounds import bounded_lead
from mgdd.models.heat.equation import HeatEquation
from mgdd.models.heat.insulated import InsulatedBodies
from mgdd.models.interface import State
from mgdd.models.system import SolverRecord

_EULER_STEPS = 2
_LONGEST_RATIO = 2.4  # of a step to the last; beyond 1 + √2 BDF2 is unstable
_RINGING = 1e-4  # of the fastest rate of change


@dataclass(frozen=True)
class Step:
    """The outcome of a step, which is all that the next needs."""

    temperature: Floats
    change: Floats
    dt: float
    inputs: Floats  # heat by each way, over all ranks
    gained: float = 0.0  # Σ c A ΔT
    size: float = 0.0  # Σ c A |T|
    warming: float = 0.0  # the largest ∂T/∂t at the step's end; 0 if no cell warms
    cooling: float = 0.0
    hottest: float = 0.0  # the largest |T|


class Heat:
    def __init__(
        self,
        domain: Domain,
        case: HeatCase,
        kind: Callable[[Any, HeatCase, SolverRecord], Balance] = HeatEquation,
    ) -> None:
        self._sub, self._tolerance = domain.sub, case.solver.tolerance
        self.record = SolverRecord()
        equation = self._equation = kind(domain, case, self.record)
        self.notes = equation.notes
        start = np.array(domain.in_cells(case.initial.temperature)(0.0))
        self._last, self._steps = Step(start, np.zeros(len(start)), 0.0, np.zeros(len(equation.ways))), 0
        held, size = domain.sub.world.sum(equation.storage @ start, equation.storage @ abs(start))
        self.budget = Budget(equation.ways, held, size)
        self._range = [math.inf, -math.inf]  # of all temperatures so far, kept only where there is a flow
        if equation.flows and case.time is None:
            InsulatedBodies(self._sub, equation.bodies, equation.anchors()).refuse_flow()

    def settle(self) -> None:
        """Solve for the steady state. Its budget is that of one second."""
        equation, temperature = self._equation, self._last.temperature
        insulated = InsulatedBodies(self._sub, equation.bodies, equation.anchors())
        try:
            equation.solve(0.0, insulated.balance(equation.load), temperature, None)
        except RunError as error:
            if not equation.flows or "singular" not in str(error):
                raise
            raise RunError(
                f"{error} But first see that each boundary where the flow enters has a value or a "
                "transfer: without one, a fast flow leaves the temperature undetermined."
            ) from None
        insulated.centre(temperature)
        *inflows, gross = self._sub.world.sum(*equation.inflows(temperature), abs(equation.load).sum())
        self.budget = Budget(equation.ways, 0.0, gross)
        self.budget.enter(np.array(inflows), 0.0, gross)

    def step(self, t: float, until: float) -> float:
        last, dt = self._last, until - t
        if math.isclose(dt, last.dt, rel_tol=1e-9):
            dt = last.dt  # rounding in the clock must not change the matrix
        step = None
        if self._equation.flows:
            below, highest = self._sub.world.max(-last.temperature.min(), last.temperature.max())
            self._range = [min(self._range[0], -below), max(self._range[1], highest)]
        if self._steps >= _EULER_STEPS and dt < _LONGEST_RATIO * last.dt:
            forced = self._equation.move_to(until)
            start = self._within_bounds(last, dt / last.dt) if self._equation.flows else last
            step = self._advance(start, until, dt, dt / last.dt) if start else None
            if step and not (forced or self._equation.limited) and self._rings(step):
                step = None
        self._last = step = step or self._by_halves(until, dt)
        self._steps += 1
        self.budget.enter(step.inputs, self.budget.held + step.gained, step.size)
        return until

    def _within_bounds(self, last: Step, ratio: float) -> Step | None:
        memory, (lowest, highest) = _memory(ratio), self._equation.pulls()
        bounds = min(lowest, self._range[0]), max(highest, self._range[1])
        lead = bounded_lead(
            self._sub.world, last.temperature, memory * last.change, self._equation.storage, *bounds
        )
        return None if lead is None else replace(last, change=lead / memory)

    def _rings(self, step: Step) -> bool:
        """Under steady forcing ∂T/∂t obeys the maximum principle, so its extremes can only fade."""
        last = self._last
        allowed = _RINGING * max(last.warming, last.cooling) + 100 * self._tolerance * step.hottest / step.dt
        return max(step.warming - last.warming, step.cooling - last.cooling) > allowed

    def _by_halves(self, until: float, dt: float) -> Step:
        self._equation.move_to(until - dt / 2)
        first = self._advance(self._last, until - dt / 2, dt / 2, 0.0)
        self._equation.move_to(until)
        second = self._advance(first, until, dt / 2, 0.0)
        return replace(
            second,
            change=first.change + second.change,
            dt=dt,
            inputs=first.inputs + second.inputs,
            gained=first.gained + second.gained,
        )

    def _advance(self, last: Step, t: float, dt: float, ratio: float) -> Step:
        """c A (ΔT − memory · last ΔT) = share · dt · inflow. With `ratio` zero this is backward Euler."""
        share, memory = (1 + ratio) / (1 + 2 * ratio), _memory(ratio)
        equation, world, rate = self._equation, self._sub.world, 1 / (share * dt)
        load, new, change = (np.empty(self._sub.owned) for _ in range(3))
        _begin(equation.load, equation.storage, last.temperature, last.change, rate, memory, ratio, load, new)
        equation.solve(rate, load, new, t)
        sums = _measure(equation.storage, last.temperature, new, change)
        gained, size, *inputs = world.sum(*sums, *equation.inflows(new) / rate)
        rise, fall, hottest = world.max(*_extremes(change, last.change, memory, new))
        return Step(
            new, change, dt, inputs + memory * last.inputs, gained, size, rise * rate, fall * rate, hottest
        )

    def fields(self) -> dict[str, Floats]:
        return {"temperature": self._last.temperature}

    def state(self) -> State:
        last: dict[str, Any] = vars(self._last) | {
            "inputs": dict(zip(self.budget.ways, self._last.inputs.tolist(), strict=True))
        }
        cells = {name: last.pop(name) for name in ("temperature", "change")}
        known = {"range": self._range} if math.isfinite(self._range[0]) else {}
        return State(cells, {"steps": self._steps, "last": last, **known})

    def restore(self, state: State) -> None:
        last = state.numbers["last"]
        inputs = np.array([last["inputs"].get(way, 0.0) for way in self.budget.ways])
        self._last, self._steps = Step(**(last | state.cells | {"inputs": inputs})), state.numbers["steps"]
        self._range = state.numbers.get("range", self._range)

    def readings(self) -> dict[str, float]:
        return {}

    def maps(self) -> dict[str, Floats]:
        return {}


def _memory(ratio: float) -> float:
    return ratio**2 / (1 + 2 * ratio)


@summing_kernel
def _begin(
    given: Floats,
    storage: Floats,
    old: Floats,
    change: Floats,
    rate: float,
    memory: float,
    ratio: float,
    load: Floats,
    guess: Floats,
) -> None:
    for c in range(len(old)):
        load[c] = given[c] + rate * storage[c] * (old[c] + memory * change[c])
        guess[c] = old[c] + ratio * change[c]


@summing_kernel
def _measure(storage: Floats, old: Floats, new: Floats, change: Floats) -> tuple[float, float]:
    """Fills `change`. Returns the heat gained, and Σ c A |T|."""
    gained = size = 0.0
    for c in range(len(old)):
        change[c] = new[c] - old[c]
        gained += storage[c] * change[c]
        size += storage[c] * abs(new[c])
    return gained, size


@lean_kernel
def _extremes(change: Floats, last: Floats, memory: float, temperature: Floats) -> tuple[float, float, float]:
    rise = fall = hottest = 0.0
    for c in range(len(change)):
        driven = change[c] - memory * last[c]
        rise, fall, hottest = max(rise, driven), max(fall, -driven), max(hottest, abs(temperature[c]))
    return rise, fall, hottest
