"""The `kernel` decorator: Numba compilation, with one cache that many ranks can share."""

import contextlib
import fcntl
import os
import pickle
import sys
import time
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import IO, Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.extending import is_jitted

Function = TypeVar("Function", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "nogil": True, "no_cfunc_wrapper": True}


class _CompileTurn:
    """Times the compiling or loading of kernels, and lets one process at a time compile."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self._lock: IO[str] | None = None

    def take(self, compile_for: Callable[..., Any], *arguments: Any) -> Any:
        """The turn lasts through the kernels that this one calls."""
        started = time.perf_counter()
        try:
            return compile_for(*arguments)
        finally:
            self.seconds += time.perf_counter() - started
            if self._lock is not None:
                self._lock.close()
                self._lock = None

    def wait(self, folder: str) -> None:
        if self._lock is None:
            # Without locks (some network file systems) ranks compile side by side, which is only slower.
            with contextlib.suppress(OSError):
                self._lock = (Path(folder) / "compile.lock").open("w")
                fcntl.flock(self._lock, fcntl.LOCK_EX)


_turn = _CompileTurn()


class _SharedCache(FunctionCache):
    """On a miss, waits for whichever rank is compiling and looks again, so each kernel compiles once."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._read = self._load_overload
        # Numba watches only a kernel's own file, but what it uses of others is compiled into it too.
        files = map(os.stat, sorted(_sources(function.__module__)))
        self._cache_file._source_stamp = (
            self._cache_file._source_stamp,
            [(f.st_mtime, f.st_size) for f in files],
        )

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        compiled = self._load(sig, target_context)
        if compiled is None:
            _turn.wait(self.cache_path)
            compiled = self._load(sig, target_context)
        return compiled

    def _load(self, sig: Any, target_context: Any) -> Any:
        """Numba would first import all that it can compile, SciPy included: a third of a second a rank."""
        rtsys.initialize(target_context)
        try:
            return self._read(sig, target_context)
        except (OSError, EOFError, pickle.UnpicklingError):  # a file that a kill or a full disk cut short
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError):  # a full disk costs the next run its cache, nothing more
            super().save_overload(sig, data)


@cache
def _sources(module: str) -> frozenset[str]:
    """The files of the kernels, vector operations and named tuples that a module imports, at any remove."""
    things = vars(sys.modules[module]).values()
    used = {thing.__module__ for thing in things if is_jitted(thing) or _is_intrinsic_or_tuple(thing)} - {
        module
    }
    return frozenset(file for other in used for file in (str(sys.modules[other].__file__), *_sources(other)))


def _is_intrinsic_or_tuple(thing: Any) -> bool:
    return type(thing).__name__ == "_Intrinsic" or (isinstance(thing, type) and issubclass(thing, tuple))


def _compiled(function: Function, **options: Any) -> Function:
    dispatcher: Any = numba.njit(**(_OPTIONS | options))(function)
    with contextlib.suppress(RuntimeError):  # no folder is writable: compile on every run
        try:
            dispatcher._compile_for_args = partial(_turn.take, dispatcher._compile_for_args)
            dispatcher._cache = _SharedCache(function)
        except AttributeError:  # it rests on Numba's insides, which a later Numba may have changed
            dispatcher.enable_caching()
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """Compile `function` on its first call. Division by zero gives inf or NaN, as in NumPy."""
    return _compiled(function)


def lean_kernel(function: Function) -> Function:
    """A `kernel` that makes no arrays, and so need not count references. It compiles and loads faster."""
    return _compiled(function, _nrt=False)


def summing_kernel(function: Function) -> Function:
    """A `lean_kernel` whose sums may be reordered, so that they vectorise."""
    return _compiled(function, _nrt=False, fastmath={"reassoc", "contract"})


def inline_kernel(function: Function) -> Function:
    """A formula that kernels share. It is compiled into each: a call with arrays costs a cell's work."""
    return cast(Function, numba.njit(error_model="numpy", inline="always")(function))


def seconds_compiling() -> float:
    """Time that this process has spent compiling kernels or loading them from the cache."""
    return _turn.seconds
