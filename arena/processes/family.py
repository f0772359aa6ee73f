"""A process with all that it has started, and the memory that they use together."""

from __future__ import annotations

from contextlib import suppress

import psutil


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
