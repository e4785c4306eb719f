"""What the command says on standard error. Each thing is said once, however many ranks there are."""

import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from mgdd.errors import InputWarning
from mgdd.parallel.launch import launched_rank, launched_ranks

# This rank's warnings, by topic: the line of code that warns, and the key or file that it names.
_warnings: dict[str, tuple[str, int, str]] = {}
_shared: set[str] = set()  # those that `share_warnings` has dealt with


def is_speaker() -> bool:
    return launched_rank() == 0 or launched_ranks() == 1


def say(text: str) -> None:
    if is_speaker():
        print(text, file=sys.stderr, flush=True)


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Rank 0 prints its own at once. The others keep theirs for `share_warnings`."""
    _warnings.clear()
    _shared.clear()
    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = _note
        yield


def _note(
    message: Warning | str,
    category: object,
    filename: str,
    lineno: int,
    file: object = None,
    line: object = None,
) -> None:
    if (text := str(message)) not in _warnings:
        _warnings[text] = (filename, lineno, text.partition(": ")[0])
        say(f"mgdd: warning: {text}")


def share_warnings() -> None:
    """Print the other ranks' warnings. Collective.

    Ranks word one fault differently, each with its own cells, so the lowest speaks for a whole topic.
    """
    if launched_ranks() == 1:
        return
    from mgdd.parallel.world import all_ranks

    world = all_ranks()
    world.rest()
    topics: set[tuple[str, int, str]] = set()
    for rank, theirs in enumerate(world.gather_all(_warnings)):
        for text, topic in theirs.items():
            if rank > 0 and topic not in topics and text not in _shared:
                say(f"mgdd: warning: {text}")
        _shared.update(theirs)
        topics.update(theirs.values())


def fail(message: str, status: int) -> int:
    """If only some ranks fail, the others are ended."""
    if "mgdd.parallel.world" in sys.modules:
        from mgdd.parallel.failure import fail_together

        if (ended := fail_together(message, status)) is not None:
            return ended
    say(message)
    if not is_speaker():
        time.sleep(2)  # some launchers kill rank 0, before it has spoken, when another exits
    return status
