"""The pipeline: mesh, partition, refine, assemble, step, record."""

import contextlib
import resource
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from signal import Signals
from typing import TYPE_CHECKING, Any, cast

from mgdd.case.load import case_as_yaml
from mgdd.case.schema import Case
from mgdd.compiler import seconds_compiling
from mgdd.errors import RunError
from mgdd.parallel.signals import StopRequest
from mgdd.parallel.world import World
from mgdd.preparation import build_model, domain_of, schedule_of
from mgdd.recorder import Recorder
from mgdd.results.gauges import gauges_for
from mgdd.results.storage import FORMAT_VERSION
from mgdd.schedule import Stop

if TYPE_CHECKING:
    from mgdd.models.heat.model import Heat


class Simulation:
    """A case on the ranks of `world`. Every method is collective."""

    def __init__(self, case: Case, world: World) -> None:
        self._started = time.perf_counter()
        self.case, self.case_text, self.world = case, case_as_yaml(case), world
        self.schedule = schedule_of(case)
        self.domain = domain_of(world, case)
        self.places = {
            name: self.domain.place(at, f"output.gauges.{name}") for name, at in case.output.gauges.items()
        }
        self.gauges = gauges_for(self.domain.sub, self.places)
        self.model = build_model(self.domain, case)
        self.t, self.steps = 0.0, 0
        self._setup, self._stepping = time.perf_counter() - self._started, 0.0

    def run(
        self,
        folder: Path,
        name: str,
        on_step: Callable[["Simulation"], None] = lambda simulation: None,
        resume: bool = False,
        say: Callable[[str], None] = lambda text: None,
    ) -> dict[str, Any]:
        """Run to the end, write the results, and return the summary."""
        with Recorder(self, folder, name) as recorder:
            if not recorder.start(resume, say):
                self.begin()
                recorder.begin()
            with StopRequest() as request:
                for stop in self.proceed():
                    recorder.record(stop)
                    on_step(self)
                    due, signal = self.world.max(recorder.checkpoint_is_due(), request.signal)
                    if due or signal:
                        recorder.checkpoint()
                    if signal:
                        raise RunError(f"stopped by {Signals(int(signal)).name} at t = {self.t:g} s.")
                return recorder.finish()

    def advance(self) -> Iterator[Stop]:
        """Run without writing. Yields at the start and after each step."""
        self.begin()
        yield Stop(0.0, fields=True, gauges=True)
        yield from self.proceed()

    def begin(self) -> None:
        """The first state: the initial one, or the steady one if the case has no time."""
        if self.schedule is None:
            self._settle()

    def proceed(self) -> Iterator[Stop]:
        """Step from now to the end. Yields after each step, saying what is to be recorded there."""
        for stop in self.schedule.stops(self.t) if self.schedule else ():
            while self.t < stop.t:
                self._step(stop.t)
                yield stop if self.t == stop.t else Stop(self.t, False, not self.case.output.gauges_every)

    def _settle(self) -> None:
        started = time.perf_counter()
        cast("Heat", self.model).settle()  # a case of any other model must have a time
        self._stepping += time.perf_counter() - started

    def _step(self, until: float) -> None:
        started = time.perf_counter()
        self.t = self.model.step(self.t, until)
        self.steps += 1
        self._stepping += time.perf_counter() - started

    def readings(self) -> dict[str, float]:
        """The columns of `gauges.csv` now."""
        return self.gauges.read(self.model.fields()) | self.model.readings()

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
            "format_version": FORMAT_VERSION,
            "model": self.case.model,
            "cells": self.domain.sub.mesh.cells_by_level,
            "ranks": self.world.size,
            "steps": self.steps,
            "time": self.t,
            "solves": record.solves,
            "iterations": {"mean": record.iterations / max(record.solves, 1), "max": record.most_iterations},
            "residual": record.residual,
            "balance_error": budget.error,
            "budget": {"initial": budget.initial, "held": budget.held, "inputs": budget.by_way},
            "memory": int(self.world.max(_peak_memory())[0]),
            "notes": self.model.notes,
            "seconds": dict(zip(seconds, self.world.max(*seconds.values()), strict=True)),
            "mesh": self.domain.sub.mesh.identity,
            "case": self.case_text,
        }


def _peak_memory() -> int:
    """Bytes. On Linux, getrusage would count the peak of the process that started this one too."""
    with contextlib.suppress(OSError, IndexError):
        return 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
