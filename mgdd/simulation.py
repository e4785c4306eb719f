"""The pipeline: mesh, partition, refine, assemble, step, record."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from mgdd.case.schema import Case
from mgdd.compiler import seconds_compiling
from mgdd.models.heat.model import Heat
from mgdd.parallel.world import World
from mgdd.preparation import build_domain, build_model, parted_mesh
from mgdd.recorder import Recorder
from mgdd.results.gauges import Gauges
from mgdd.schedule import Schedule, Stop


class Simulation:
    """A case on the ranks of `world`. Every method is collective."""

    def __init__(self, case: Case, world: World) -> None:
        self._started = time.perf_counter()
        self.case, self.world = case, world
        self.domain = build_domain(world, case, world.from_root(lambda: parted_mesh(case, world.size)))
        self.places = {
            name: self.domain.place(at, f"output.gauges.{name}") for name, at in case.output.gauges.items()
        }
        self.gauges = Gauges(self.domain.sub, self.places)
        self.model = build_model(self.domain, case)
        self.t, self.steps = 0.0, 0
        self._setup, self._stepping = time.perf_counter() - self._started, 0.0

    def run(self, folder: Path, name: str, on_step: Callable[["Simulation"], None]) -> dict[str, Any]:
        """Run to the end, write the results, and return the summary."""
        case = self.case
        with Recorder(self, folder, name) as recorder:
            if case.time is None:
                self._settle()
            recorder.record(Stop(0.0, fields=True, gauges=True))
            if case.time is not None:
                schedule = Schedule(
                    case.time.duration, case.time.step, case.output.every, case.output.gauges_every
                )
                for stop in schedule.stops():
                    while self.t < stop.t:
                        self._step(stop.t)
                        recorder.record(
                            stop if self.t == stop.t else Stop(self.t, False, not schedule.gauges_every)
                        )
                        on_step(self)
            return recorder.finish()

    def _settle(self) -> None:
        assert isinstance(self.model, Heat)
        started = time.perf_counter()
        self.model.settle()
        self._stepping += time.perf_counter() - started

    def _step(self, until: float) -> None:
        started = time.perf_counter()
        self.t = self.model.step(self.t, until)
        self.steps += 1
        self._stepping += time.perf_counter() - started

    def summary(self) -> dict[str, Any]:
        record, budget = self.model.record, self.model.budget
        seconds = {
            "setup": self._setup,
            "stepping": self._stepping,
            "linear": record.seconds,
            "kernels": seconds_compiling(),
            "total": time.perf_counter() - self._started,
        }
        return {
            "model": self.case.model,
            "cells": self.domain.sub.mesh.cells_by_level,
            "ranks": self.world.size,
            "steps": self.steps,
            "time": self.t,
            "solves": record.solves,
            "iterations": {"mean": record.iterations / max(record.solves, 1), "max": record.most_iterations},
            "residual": record.residual,
            "balance_error": budget.error,
            "budget": {
                "initial": budget.initial,
                "held": budget.held,
                "inputs": dict(zip(budget.ways, budget.inputs.tolist(), strict=True)),
            },
            "notes": self.model.notes,
            "seconds": dict(zip(seconds, self.world.max(*seconds.values()), strict=True)),
        }
