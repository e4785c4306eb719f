"""Writes a simulation's files as it goes."""

from contextlib import ExitStack, closing
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from mgdd import __version__
from mgdd.case.load import case_as_yaml
from mgdd.results import folder as files
from mgdd.results.canvas import canvas_for
from mgdd.results.scene import Scene, elapsed
from mgdd.results.table import GrowingTable
from mgdd.results.ugrid import FORMAT_VERSION, Contents
from mgdd.results.writer import ResultWriter
from mgdd.schedule import Stop

if TYPE_CHECKING:
    from mgdd.simulation import Simulation


class Recorder:
    def __init__(self, simulation: "Simulation", folder: Path, name: str) -> None:
        self._simulation, self._folder, self._name = simulation, folder, name
        self._world, self._sub = simulation.world, simulation.domain.sub
        self._open = ExitStack()
        self._writer: ResultWriter | None = None

    def __enter__(self) -> Self:
        self._working = self._world.from_root(lambda: files.begin(self._folder))
        if self._world.is_root:
            self._gauges = self._open.enter_context(closing(GrowingTable(self._working / files.GAUGES)))
            self._budget = self._open.enter_context(closing(GrowingTable(self._working / files.BUDGET)))
        return self

    def __exit__(self, *error: object) -> None:
        self._open.close()

    def record(self, stop: Stop) -> None:
        model = self._simulation.model
        if stop.gauges:
            readings, budget = self._simulation.gauges.read(model.fields()) | model.readings(), model.budget
            if self._world.is_root:
                self._gauges.add(stop.t, readings)
                self._budget.add(
                    stop.t, {"held": budget.held, **dict(zip(budget.ways, budget.inputs, strict=True))}
                )
        if stop.fields:
            self._writer = self._writer or self._open.enter_context(closing(self._new_writer()))
            self._writer.add(stop.t, model.fields(), model.maps())
            self._world.rest()

    def _new_writer(self) -> ResultWriter:
        case, model = self._simulation.case, self._simulation.model
        attributes = {"title": self._name, "source": f"mgdd {__version__}", "mgdd_case": case_as_yaml(case)}
        if case.description:
            attributes["comment"] = case.description
        contents = Contents(
            list(model.fields()), list(model.maps()), case.time.start if case.time else None, attributes
        )
        return ResultWriter(self._sub, self._working / files.RESULT, contents)

    def finish(self) -> dict[str, Any]:
        self._open.close()
        self._draw()
        self._world.rest()
        summary = {"format_version": FORMAT_VERSION, **self._simulation.summary()}
        if self._world.is_root:
            files.write_summary(self._working / files.SUMMARY, summary)
            files.finish(self._folder, self._working)
        return summary

    def _draw(self) -> None:
        simulation, canvas = self._simulation, canvas_for(self._sub.mesh, 600)
        images = {
            name: canvas.paint_together(self._sub, own) for name, own in simulation.model.fields().items()
        }
        if self._world.is_root:
            title = f"{self._name}, {elapsed(simulation.t) if simulation.case.time else 'steady'}"
            gauges = {name: place.point for name, place in simulation.places.items()}
            from mgdd.results.snapshot import save_snapshot

            save_snapshot(
                self._working / files.PICTURE,
                Scene(canvas, images, title, simulation.case.description or "", gauges),
            )
