"""Progress on standard error: a bar on a terminal, and plain lines in a log."""

import sys
import time
from datetime import timedelta
from typing import Any, Self

_LINE_GAP, _LONGEST_GAP = 2.0, 60.0  # s between plain lines: at first, and late in a long run


class Progress:
    def __init__(self, duration: float) -> None:
        self._duration = duration
        self._first: tuple[float, float] | None = None  # the clock and t after the first step, which compiles
        self._last_line = -_LINE_GAP
        self._bar: Any = None

    def __enter__(self) -> Self:
        if self._duration and sys.stderr.isatty():
            from rich import console, progress

            columns = (progress.BarColumn(), progress.TextColumn("{task.description}", markup=False))
            self._bar = progress.Progress(
                *columns, console=console.Console(stderr=True), refresh_per_second=4
            )
            self._task = self._bar.add_task("starting", total=self._duration)
            self._bar.start()
        return self

    def __exit__(self, *error: object) -> None:
        if self._bar:
            self._bar.stop()

    def show(self, t: float, steps: int) -> None:
        if not self._duration:
            return
        now = time.monotonic()
        self._first = self._first or (now, t)
        spent, done = now - self._first[0], t - self._first[1]
        text = f"{t / self._duration:4.0%}  t = {t:.6g} s, step {steps:,}"
        if done > 0:
            text += f", {timedelta(seconds=round(spent * (self._duration - t) / done))} left"
        if self._bar:
            self._bar.update(self._task, completed=t, description=text)
        elif t >= self._duration or spent - self._last_line >= min(max(_LINE_GAP, spent / 10), _LONGEST_GAP):
            self._last_line = spent
            print(text, file=sys.stderr, flush=True)
