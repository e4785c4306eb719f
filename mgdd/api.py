"""The public Python interface. Arrays are copies, in the cell order of `result.nc`, on every rank."""

import json
import os
import sys
import traceback
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import Any, Self

import numpy as np

from mgdd.arrays import Floats
from mgdd.errors import InputError, MgddError


class Simulation:
    """A case, meshed and ready to run once. Under mpirun, all ranks make the same calls in the same order.

    `case` is a case file, or a dict of the same keys with paths relative to the working folder.
    `overrides` replaces dotted keys, as `--set` does.
    """

    def __init__(
        self, case: str | os.PathLike[str] | Mapping[str, Any], overrides: Mapping[str, Any] | None = None
    ) -> None:
        # Imported here, so that reading results does not start MPI.
        from mgdd import simulation
        from mgdd.case.document import Document
        from mgdd.case.load import case_of, load_case
        from mgdd.parallel.world import all_ranks

        self._world, self._begun = all_ranks(), False
        if self._world.size > 1:
            _end_all_ranks_on_exceptions()
        settings = [f"{key}={_as_json(value, key)}" for key, value in (overrides or {}).items()]
        if isinstance(case, Mapping):
            self._name = "case"
            checked = case_of(Document("case", json.loads(_as_json(case, "case"))), Path(), settings)
        else:
            self._name, checked = Path(case).stem, load_case(Path(case), settings)
        with self._together():
            self._run = simulation.Simulation(checked, self._world)

    @property
    def rank(self) -> int:
        """This process's number under mpirun, from 0."""
        return self._world.rank

    @property
    def time(self) -> float:
        """Seconds since the start."""
        return self._run.t

    def run(
        self,
        out: str | os.PathLike[str] | None = None,
        *,
        on_step: Callable[[Self], object] | None = None,
        resume: bool = False,
    ) -> dict[str, Any]:
        """Run to the end and return the summary. Files are written only if `out` names a folder."""
        if resume and out is None:
            raise InputError("resume: a checkpoint lies in a folder of results. Name it with `out`.")
        self._begin()

        def call(_: object) -> None:
            if on_step:
                on_step(self)

        with self._together():
            if out is not None:
                return self._run.run(Path(out), self._name, call, resume)
            self._run.begin()
            for stop in self._run.proceed():
                call(stop)
            return self._run.summary()

    def steps(self) -> Iterator[float]:
        """Run without files. Yields the time at the start, or of the steady state, and after each step."""
        self._begin()
        with self._together():
            for _ in self._run.advance():
                yield self.time

    def field(self, name: str) -> Floats:
        """(cells,) a variable of `result.nc`, such as `temperature`, `depth` or `face_x`, as it is now."""
        sub, model = self._run.domain.sub, self._run.model
        with self._together():
            own = model.fields() | model.maps() | {"face_area": sub.areas}
        _check_name(name, [*own, "face_x", "face_y"])
        with self._together():
            mine = own[name] if name in own else sub.centres()[:, "xy".index(name[-1])]
            whole = np.empty(sub.mesh.cells)
            by_patch = whole.reshape(-1, sub.mesh.lattice.cells)
            for patches, values in self._world.gather_all((sub.patches, mine)):
                by_patch[patches] = values.reshape(len(patches), -1)
        return whole

    def gauges(self) -> dict[str, float]:
        """The columns of `gauges.csv` now, without `time`."""
        with self._together():
            return self._run.readings()

    def _begin(self) -> None:
        if self._begun:
            raise InputError(f"{self._name}: this simulation has already been started. Make a new one.")
        self._begun = True

    @contextmanager
    def _together(self) -> Iterator[None]:
        """A rank that caught an exception from collective work would leave the others waiting for ever."""
        try:
            yield
        except Exception as error:
            if self._world.size == 1:
                raise
            raise SystemExit(_end_all_ranks(error)) from None


class Results:
    """The folder that a run wrote. Close it, or use it in a `with` statement."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        from mgdd.results.reader import StoredRun

        self._stored = StoredRun(Path(folder))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        self._stored.close()

    @property
    def times(self) -> Floats:
        """(frames,) seconds since the start."""
        return np.array(self._stored.times)

    @property
    def summary(self) -> dict[str, Any] | None:
        """`summary.json`; None until the run has finished."""
        return self._stored.summary

    def field(self, name: str, frame: int = -1) -> Floats:
        """(cells,) a variable at `times[frame]`."""
        _check_name(name, [*self._stored.names, "face_area", "face_x", "face_y"])
        if not -(frames := len(self.times)) <= frame < frames:
            raise InputError(f"frame: there is no frame {frame}. Give 0 to {frames - 1}, or -1 for the last.")
        return np.array(self._stored.field(name, frame), dtype=float)

    def gauges(self) -> dict[str, Floats]:
        """The columns of `gauges.csv`, `time` first."""
        from mgdd.results.folder import GAUGES

        return self._stored.table(GAUGES)


def _check_name(name: str, known: Collection[str]) -> None:
    if name not in known:
        raise InputError(f"field: there is no {name!r}. Choose one of {', '.join(known)}.")


def _as_json(data: Any, place: str) -> str:
    def plain(value: Any) -> Any:
        if isinstance(value, np.ndarray | np.generic):
            return value.tolist()
        if isinstance(value, os.PathLike | datetime):
            return str(value)
        if isinstance(value, Mapping):
            return dict(value)
        raise TypeError(f"it holds a {type(value).__name__}")

    try:
        return json.dumps(data, default=plain, ensure_ascii=False)
    except (TypeError, ValueError) as error:
        raise InputError(f"{place}: {error}. Give numbers, text, paths, lists and dicts.") from None


def _end_all_ranks(error: BaseException) -> int:
    from mgdd.parallel.failure import fail_together

    if isinstance(error, MgddError):
        message, status = f"mgdd: error: {error}", error.exit_status
    else:
        message, status = "".join(traceback.format_exception(error)).rstrip(), 1
    sys.stdout.flush()
    return fail_together(message, status) or status


@cache
def _end_all_ranks_on_exceptions() -> None:
    """Also those of the user's own code, between calls."""
    sys.excepthook = lambda kind, error, trace: sys.exit(_end_all_ranks(error))
