"""The time and memory that a Python child is given on top of its limits, while arena compiles."""

from __future__ import annotations

import re
import threading

from arena.processes.family import Family
from arena.support.clock import COMPILING_BEGINS, COMPILING_ENDS, Clock

# We have only the child's word that it compiles, so the allowance has an end.
_MOST_SECONDS = 300
_MOST_BYTES = 1 << 30

_MARKER = re.compile(re.escape(COMPILING_BEGINS) + b"|" + re.escape(COMPILING_ENDS))


class CompileAllowance:
    """Stops the match's clock between the markers that `not_charged` writes in the child."""

    def __init__(self, clock: Clock, family: Family) -> None:
        self._clock, self._family = clock, family
        self._lock = threading.Lock()
        self._spent = Clock()  # It runs exactly while the match's clock is stopped.
        self._spent.stop()
        self._compilers = 0  # Several of the child's threads or processes may compile at once.
        self._is_over = False
        self._bytes_before = 0
        self._bytes_kept = 0

    @property
    def extra_bytes(self) -> int:
        """What the child may use above its limit: the compiler stays in its memory afterwards."""
        return _MOST_BYTES if self._compilers else min(self._bytes_kept, _MOST_BYTES)

    def take_markers(self, output: bytes) -> bytes:
        """Act on the markers in a piece of the child's standard error, and return the rest."""
        with self._lock:
            for marker in _MARKER.findall(output):
                if marker == COMPILING_BEGINS:
                    self._begin()
                else:
                    self._end()
        return _MARKER.sub(b"", output)

    def tick(self) -> None:
        if self._spent.now() > _MOST_SECONDS:
            self.close()

    def close(self) -> None:
        """Let the match's clock run, and allow nothing more."""
        with self._lock:
            self._is_over = True
            while self._compilers:
                self._end()

    def _begin(self) -> None:
        if self._is_over:
            return
        self._compilers += 1
        if self._compilers == 1:
            self._clock.stop()
            self._spent.resume()
            self._bytes_before = sum(self._family.resident_bytes())

    def _end(self) -> None:
        if self._compilers == 1:
            self._bytes_kept += max(0, sum(self._family.resident_bytes()) - self._bytes_before)
            self._spent.stop()
            self._clock.resume()
        self._compilers = max(0, self._compilers - 1)
