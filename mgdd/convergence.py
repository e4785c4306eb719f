"""A mesh-convergence study: the case on each level, and Richardson's extrapolation at each gauge.

A gauge's reading carries an interpolation error that depends on where it lies in its cell, and so does not
shrink evenly. The extrapolation therefore uses a wider fit than the gauges', and the order comes from several
points round each gauge, so that it holds where the error happens to change sign.
"""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mgdd.arrays import Floats
from mgdd.case.schema import Case
from mgdd.errors import InputError, InputWarning, MgddError
from mgdd.mesh.locate import Place
from mgdd.models.domain import Domain
from mgdd.parallel.world import World
from mgdd.preparation import check_size, parted_mesh, schedule_of
from mgdd.probes import fit_at, fit_radius, points_round, read_at
from mgdd.simulation import Simulation

_NEEDED = 3  # levels, to give two differences
_SCHEME_ORDER = 2.0  # a higher observed order is luck, and would shrink the estimate
_BELIEVED = (0.5, 4.0)  # orders outside these are not yet asymptotic
_SOLVER_NOISE = 10  # tolerances, of the field's largest value


@dataclass(frozen=True)
class Verdict:
    values: list[float]  # coarsest first
    order: float | None
    error: float | None  # of the last value
    converging: bool


@dataclass(frozen=True)
class Study:
    cells: list[int]
    time_steps: list[float] | None  # s, the longest on each level
    gauges: dict[str, Verdict]


def study(case: Case, world: World, keep_step: bool, say: Callable[[str], None]) -> Study:
    """Collective. Gauges are compared at the end of the run."""
    if not case.output.gauges:
        raise InputError(
            "output.gauges: the study compares gauges, and the case has none. Add one, as in "
            "--set 'output.gauges.centre=[0.5, 0.5]'."
        )
    schedule_of(case)  # refuses too many steps now, and not on the last level
    levels = _grids(case) if case.mesh.grid else _refinements(case, world)
    steps = _time_steps(case, len(levels), keep_step)
    cells: list[int] = []
    records = {name: _Record() for name in case.output.gauges}
    for k, variant in enumerate(levels):
        try:
            simulation = Simulation(_with_step(variant, steps[k]) if steps else variant, world)
            cells.append(simulation.domain.sub.mesh.cells)
            say(f"level {k + 1} of {len(levels)}: {cells[-1]:,} cells")
            for _ in simulation.advance():
                pass
        except MgddError as error:
            error.args = (f"{error} (On level {k + 1} of the study.)",)
            raise
        fields = simulation.model.fields()
        readings = simulation.gauges.read(fields)
        for name, record in records.items():
            record.values.append(readings[name])
            record.probe(simulation.domain, fields, simulation.places[name], len(levels) - k)
        size = world.max(abs(next(iter(fields.values()))).max())[0]
        del simulation, fields  # or two levels would be held at once
    noise = _SOLVER_NOISE * case.solver.tolerance * size
    return Study(cells, steps, {name: record.verdict(noise) for name, record in records.items()})


class _Record:
    """What the levels have shown at one gauge."""

    def __init__(self) -> None:
        self.values: list[float] = []
        self._round: list[Floats] = []  # readings at the points, on the last three levels
        self._fits: list[float] = []  # on the last two

    def probe(self, domain: Domain, fields: dict[str, Floats], place: Place, levels_left: int) -> None:
        if levels_left == 3:
            self._points = points_round(domain.sub.mesh, place)
        if levels_left == 2:
            self._radius = fit_radius(domain.sub.mesh, place)
        if levels_left <= 3:
            self._round.append(read_at(domain, fields, self._points))
        if levels_left <= 2:
            self._fits.append(fit_at(domain, fields, place, self._radius))

    def verdict(self, noise: float) -> Verdict:
        values, smooth = self.values, bool(np.isfinite(self._fits).all())
        # The gauge's own point adds only noise, unless something singular lies there.
        changes = np.diff(self._round, axis=0)[:, 1 if smooth else 0 :]
        earlier, later = np.sqrt((changes**2).mean(axis=1))
        if max(earlier, later) <= noise:
            return Verdict(values, None, noise, True)
        if min(earlier, later) == 0:
            return Verdict(values, None, None, False)
        order = math.log2(earlier / later)
        if not _BELIEVED[0] <= order <= _BELIEVED[1]:
            return Verdict(values, order, None, False)
        coarser, finer = self._fits if smooth else values[-2:]
        limit = finer + (finer - coarser) / (2 ** min(order, _SCHEME_ORDER) - 1)
        return Verdict(values, order, max(abs(values[-1] - limit), noise), True)


def _refinements(case: Case, world: World) -> list[Case]:
    finest = world.from_root(lambda: parted_mesh(case, world.size).mesh)
    if finest.level < _NEEDED:
        raise InputError(
            f"mesh.levels: an order needs {_NEEDED} levels, and the case has {finest.level}. "
            f"Add --set mesh.levels={_NEEDED}."
        )
    check_size(case, finest, world.size)
    if case.model == "shallow-water" and not finest.coarse.is_acute:
        warnings.warn(
            "mesh: it is not acute, so shallow water keeps an error that no refinement removes, and the "
            "estimates leave that out. Add --set mesh.remesh=true to measure all of the error.",
            InputWarning,
            stacklevel=2,
        )
    return [_with_mesh(case, levels=level) for level in range(1, finest.level + 1)]


def _grids(case: Case) -> list[Case]:
    """The case's grid, rounded up so that it can be halved twice, and those halves."""
    assert case.mesh.grid
    coarsest = [max(2, math.ceil((nodes - 1) / 4)) for nodes in case.mesh.grid]
    return [_with_mesh(case, grid=tuple(gaps * 2**k + 1 for gaps in coarsest)) for k in range(_NEEDED)]


def _with_mesh(case: Case, **keys: object) -> Case:
    return case.model_copy(update={"mesh": case.mesh.model_copy(update=keys)})


def _time_steps(case: Case, levels: int, keep: bool) -> list[float] | None:
    """The step halves with the cells' size, down to the case's, so that the estimate covers both errors."""
    if case.time is None:
        return None
    if keep:
        return [case.time.step] * levels
    count = 4 * max(1, math.ceil(case.time.duration / case.time.step / 4 - 1e-7))
    return [case.time.duration / math.ceil(count / 2**k) for k in reversed(range(levels))]


def _with_step(case: Case, step: float) -> Case:
    """And without output times, which would cut the longer steps short."""
    assert case.time
    time = case.time.model_copy(update={"step": step})
    output = case.output.model_copy(update={"every": None, "gauges_every": None})
    return case.model_copy(update={"time": time, "output": output})
