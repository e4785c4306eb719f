"""Writes a simulation's files as it goes."""

import json
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from mgdd import __version__, resumption
from mgdd.errors import InputError, MgddError
from mgdd.limits import check_disk
from mgdd.results import folder as files
from mgdd.results.canvas import canvas_for
from mgdd.results.parts import join
from mgdd.results.scene import Scene, elapsed
from mgdd.results.storage import replacing
from mgdd.results.table import GrowingTable
from mgdd.results.ugrid import Contents
from mgdd.results.writer import ResultWriter
from mgdd.schedule import Stop

if TYPE_CHECKING:
    from mgdd.simulation import Simulation

_PER_RANK_CELLS = 5_000_000
_Rows = dict[str, dict[str, float]]  # by the name of their table


class Recorder:
    """Every method is collective."""

    def __init__(self, simulation: "Simulation", folder: Path, name: str) -> None:
        self._simulation, self._folder, self._name = simulation, folder, name
        self._world, self._sub = simulation.world, simulation.domain.sub
        self._open, self._working = ExitStack(), folder
        large, chosen = self._sub.mesh.cells > _PER_RANK_CELLS, simulation.case.output.per_rank
        self._per_rank = large and self._world.size > 1 if chosen is None else chosen
        self._tables: dict[str, GrowingTable] = {}  # on the root
        self._writer: ResultWriter | None = None
        self._saved_at: float | None = None  # the last checkpoint's t
        self._saved_clock = time.monotonic()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        self._open.close()
        if isinstance(error, MgddError) and self._writer:
            more = (
                f", and --resume goes on from t = {self._saved_at:g} s" if self._saved_at is not None else ""
            )
            error.args = (f"{error} The results so far are in {self._working}{more}.",)

    def start(self, resume: bool, say: Callable[[str], None]) -> bool:
        """Take the folder, and with `resume` its checkpoint. Returns whether there was one."""
        simulation = self._simulation
        checkpoint = self._world.from_root(lambda: self._take_folder(resume))
        if checkpoint:
            changed = resumption.restore(simulation, checkpoint)
            say(
                f"resuming at t = {simulation.t:g} s"
                + (f", with other {', '.join(changed)}" if changed else "")
            )
            self._saved_at = simulation.t
        elif resume:
            say(f"{self._folder} has no checkpoint, so the run starts from the beginning")
        self._working = self._world.from_root(lambda: self._make_room(checkpoint))
        if checkpoint:
            self._open_tables(self._rows(), simulation.t)
            self._open_result(resuming=True)
        return checkpoint is not None

    def begin(self) -> None:
        """Write the first state, where there was no checkpoint."""
        rows = self._rows()
        self._open_tables(rows, None)
        self._add_rows(0.0, rows)
        self._open_result(resuming=False)

    def record(self, stop: Stop) -> None:
        assert self._writer is not None
        model = self._simulation.model
        if stop.fields:
            self._writer.add(stop.t, model.maps() | model.fields())
        if stop.gauges:
            self._add_rows(stop.t, self._rows())

    def _take_folder(self, resume: bool) -> Path | None:
        held = files.lock(self._folder)
        if held is None:
            raise InputError(
                f"{self._folder}: another run is writing there. Wait for it, or choose another with --out."
            )
        self._open.enter_context(held)
        checkpoint = files.latest(self._folder) / files.CHECKPOINT
        return checkpoint if resume and self._simulation.case.time and checkpoint.exists() else None

    def _make_room(self, checkpoint: Path | None) -> Path:
        simulation, schedule = self._simulation, self._simulation.schedule
        frames = (schedule.frames(simulation.t) if schedule else 0) + (checkpoint is None)
        # The ranks' files are removed only once result.nc holds their copy.
        fields = len(simulation.model.fields()) * (2 if self._per_rank and schedule else 1)
        check_disk(self._folder, self._sub.mesh.cells, fields, frames, with_mesh=checkpoint is None)
        if checkpoint is None:
            return files.begin(self._folder)
        if not checkpoint.with_name(files.RESULT).exists():
            raise InputError(
                f"{checkpoint.parent}: its {files.RESULT} is gone. Restore it, or run without --resume."
            )
        join(checkpoint.parent)
        return checkpoint.parent

    def _rows(self) -> _Rows:
        model = self._simulation.model
        return {
            files.GAUGES: self._simulation.readings(),
            files.BUDGET: {"held": model.budget.held, **model.budget.by_way},
        }

    def _open_tables(self, rows: _Rows, resumed_at: float | None) -> None:
        for name, row in rows.items() if self._world.is_root else ():
            table = GrowingTable(self._working / name, list(row), resumed_at)
            self._tables[name] = self._open.enter_context(closing(table))

    def _add_rows(self, t: float, rows: _Rows) -> None:
        for name, table in self._tables.items():
            table.add(t, rows[name])

    def _open_result(self, resuming: bool) -> None:
        case, model, sub = self._simulation.case, self._simulation.model, self._sub
        attributes = {
            "title": self._name,
            "comment": case.description or "",
            "source": f"mgdd {__version__}",
            "mgdd_case": self._simulation.case_text,
            "mgdd_mesh": sub.mesh.identity,
            "mgdd_gauges": json.dumps(
                {name: place.point.tolist() for name, place in self._simulation.places.items()}
            ),
        }
        contents = Contents(
            list(model.fields()), list(model.maps()), case.time.start if case.time else None, attributes
        )
        writer = ResultWriter(sub, self._working / files.RESULT, contents, self._per_rank)
        self._open.enter_context(closing(writer))
        if not resuming:
            writer.begin(model.maps() | model.fields())
        if case.time:
            writer.reopen(self._simulation.t)
        self._writer = writer

    def checkpoint_is_due(self) -> bool:
        """In this rank's opinion."""
        output, t = self._simulation.case.output, self._simulation.t
        gap = output.checkpoint_every
        passed = gap is not None and int(t / gap + 1e-9) > int((self._saved_at or 0) / gap + 1e-9)
        return passed or time.monotonic() - self._saved_clock > output.checkpoint_wall_time

    def checkpoint(self) -> None:
        assert self._writer is not None
        if self._saved_at != self._simulation.t:
            self._writer.secure()
            for table in self._tables.values():
                table.secure()
            resumption.save(self._simulation, self._working / files.CHECKPOINT)
        self._saved_at, self._saved_clock = self._simulation.t, time.monotonic()

    def finish(self) -> dict[str, Any]:
        assert self._writer is not None
        if self._simulation.case.time:
            self.checkpoint()
        self._writer.close()
        self._draw()
        self._world.from_root(lambda: join(self._working))
        summary = self._simulation.summary()
        if self._world.is_root:
            with replacing(self._working / files.SUMMARY, durable=False) as draft:
                draft.write_text(json.dumps(summary, indent=2, ensure_ascii=False) + "\n", encoding="utf-8")
            files.finish(self._folder, self._working)
        self._world.rest()
        return summary

    def _draw(self) -> None:
        simulation, canvas = self._simulation, canvas_for(self._sub.mesh, 600)
        images = {
            name: canvas.paint_together(self._sub, own) for name, own in simulation.model.fields().items()
        }
        self._world.rest()
        if self._world.is_root:
            from mgdd.results.snapshot import save_snapshot

            title = f"{self._name}, {elapsed(simulation.t) if simulation.case.time else 'steady'}"
            gauges = {name: place.point for name, place in simulation.places.items()}
            with replacing(self._working / files.PICTURE, durable=False) as draft:
                save_snapshot(draft, Scene(canvas, images, title, simulation.case.description or "", gauges))
