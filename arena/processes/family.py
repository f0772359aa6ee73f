"""A process with all that it has started: the memory that they use, and what compiling adds."""

import re
import threading
from contextlib import suppress

import psutil

from arena.support.clock import COMPILING_BEGINS, COMPILING_ENDS, Clock

# We have only the child's word that it compiles, so the allowance has an end.
_MOST_SECONDS = 300
_MOST_BYTES = 1 << 30

_MARKER = re.compile(re.escape(COMPILING_BEGINS) + b"|" + re.escape(COMPILING_ENDS))


class Family:
    """It remembers each descendant that it has seen, since an orphan could not be found again."""

    def __init__(self, pid: int) -> None:
        self._members = set()
        with suppress(psutil.Error):  # It may have ended already.
            self._members.add(psutil.Process(pid))

    def find_descendants(self) -> None:
        members = set()
        for member in self._members:
            with suppress(psutil.Error):
                if member not in members and member.is_running():
                    members |= {member, *member.children(recursive=True)}
        self._members = members

    def kill(self) -> None:
        for member in self._members:
            with suppress(psutil.Error):
                member.kill()

    def processor_seconds(self) -> float:
        """Return the processor time of the members, and of their children that have ended."""
        seconds = 0.0
        for member in self._members:
            with suppress(psutil.Error):
                seconds += sum(member.cpu_times()[:4])
        return seconds

    def resident_bytes(self) -> list[int]:
        """Return each member's resident memory. A page that they share is in each figure."""
        sizes = []
        for member in self._members:
            with suppress(psutil.Error):
                sizes.append(member.memory_info().rss)
        return sizes

    def uses_more_than(self, limit: float, thorough: bool) -> bool:
        """Say whether they use over `limit` bytes together, with each shared page counted once.

        It is slow to find out which pages are shared. Unless `thorough`, that is left undone, and
        the answer is True only if one member passes the limit alone.
        """
        sizes = self.resident_bytes()
        if max(sizes, default=0) > limit:
            return True
        if not thorough or sum(sizes) <= limit:
            return False
        # When a member ends during a count, its share of a page passes to those counted after it.
        # So the first count may be too high, and a second must confirm it.
        return self._distinct_bytes() > limit and self._distinct_bytes() > limit

    def _distinct_bytes(self) -> int:
        own, most_shared = 0, 0
        for member in self._members:
            with suppress(psutil.Error):
                try:
                    memory = member.memory_full_info()
                except psutil.AccessDenied:
                    own += member.memory_info().rss
                    continue
                if hasattr(memory, "pss"):  # Linux divides each page among those who share it.
                    own += memory.pss
                else:
                    own += memory.uss
                    most_shared = max(most_shared, memory.rss - memory.uss)
        return own + most_shared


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

    def seconds(self) -> float:
        return self._spent.now()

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
