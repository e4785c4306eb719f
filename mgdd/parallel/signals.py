"""Turns Ctrl-C and a batch system's SIGTERM into a request to stop, which the ranks act on together."""

import signal
import threading
import time
from typing import Any, Self

_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_ECHO = 2.0  # s: a launcher and its terminal may each pass on the same signal


class StopRequest:
    def __init__(self) -> None:
        self.signal = 0  # its number, once one has come
        self._first = 0.0
        self._former: dict[int, Any] = {}

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            self._former = {number: signal.signal(number, self._note) for number in _SIGNALS}
        return self

    def __exit__(self, *error: object) -> None:
        # After a signal the handlers stay, or its echo would kill a rank that is reporting it.
        for number, handler in self._former.items() if not self.signal else ():
            signal.signal(number, handler or signal.SIG_DFL)

    def _note(self, number: int, frame: object) -> None:
        if not self.signal:
            self.signal, self._first = number, time.monotonic()
        elif time.monotonic() > self._first + _ECHO:
            raise KeyboardInterrupt
