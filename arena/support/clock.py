"""The clock by which players are timed. It counts only the time that is theirs.

It leaves out the time for which arena was stopped, as by Ctrl-Z, and the time that arena spends on
work that a later run would find in its cache, such as compiling.
"""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from time import monotonic

from arena.support.budget import free_of_charge

TICK_SECONDS = 0.05
_LONGEST_GAP_SECONDS = 0.25

# A Python child writes these on its standard error, which its parent reads all the time.
COMPILING_BEGINS = b"\0arena compiles\0"
COMPILING_ENDS = b"\0arena has compiled\0"


class Clock:
    """A clock that must be read every `TICK_SECONDS` while it times something.

    No signal tells a process that it was stopped or that its machine was frozen. But then nobody
    reads the clock either, so a long gap between two readings counts as one tick.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._last_reading = monotonic()
        self._seconds = 0.0
        self._stops = 0

    def now(self) -> float:
        """Return the seconds that it has counted."""
        with self._lock:
            reading = monotonic()
            gap = reading - self._last_reading
            self._last_reading = reading
            if not self._stops:
                self._seconds += gap if gap <= _LONGEST_GAP_SECONDS else TICK_SECONDS
            return self._seconds

    def stop(self) -> None:
        """Stand still until `resume` has been called as often as this."""
        self._add_stops(1)

    def resume(self) -> None:
        self._add_stops(-1)

    def _add_stops(self, count: int) -> None:
        self.now()
        with self._lock:
            self._stops += count


class _ThreadState(threading.local):
    def __init__(self) -> None:
        self.clock = Clock()


_thread = _ThreadState()
_parents_pipe: int | None = None


def match_clock() -> Clock:
    """Return the clock of the match that this thread plays. A Dask worker may play several."""
    return _thread.clock


def report_compiling_to(descriptor: int) -> None:
    """In a child, have `not_charged` tell the parent, which holds the clock that counts."""
    global _parents_pipe
    _parents_pipe = descriptor


@contextmanager
def not_charged() -> Iterator[None]:
    """Charge no player for the time and memory that arena uses in this block."""
    clock = match_clock()
    clock.stop()
    _tell_parent(COMPILING_BEGINS)
    try:
        with free_of_charge():
            yield
    finally:
        _tell_parent(COMPILING_ENDS)
        clock.resume()


def _tell_parent(marker: bytes) -> None:
    if _parents_pipe is not None:
        with suppress(OSError):
            os.write(_parents_pipe, marker)
