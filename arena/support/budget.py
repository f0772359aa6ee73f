"""The one limit on long work: an amount of it, and a time for it."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import AbstractContextManager
from math import inf
from time import monotonic

from arena.support.progress import cancel_when

clock: Callable[[], float] = monotonic  # Every budget reads this one, and a test may replace it.


class Budget:
    """An amount of work, counted in steps, and a limit on time that runs from now.

    Steps are the same on every machine, so work that they end always has the same result.

    Attributes:
        cut_short: Whether the time ran out while there was still work to do.
    """

    def __init__(self, seconds: float = inf, steps: float = inf) -> None:
        self.seconds, self.steps = seconds, steps
        self.steps_used = 0.0
        self.cut_short = False
        self._started = clock()
        self._whole: Budget | None = None

    @property
    def seconds_used(self) -> float:
        return clock() - self._started

    @property
    def seconds_left(self) -> float:
        return max(0.0, self.seconds - self.seconds_used)

    @property
    def steps_left(self) -> float:
        return max(0.0, self.steps - self.steps_used)

    def spend(self, steps: float = 1) -> None:
        self.steps_used += steps
        if self._whole:
            self._whole.spend(steps)

    def is_spent(self) -> bool:
        """Say whether the work must stop. Ask only if there is more to do."""
        if self.steps_used >= self.steps:
            return True
        if self.seconds_used >= self.seconds:
            self._note_cut()
        return self.cut_short

    def _note_cut(self) -> None:
        self.cut_short = True
        if self._whole and self._whole.seconds_used >= self._whole.seconds:
            self._whole._note_cut()

    def part(self, share: float) -> Budget:
        """Return a budget for a share of what is left. What it spends is spent here too."""
        part = Budget(share * self.seconds_left, share * self.steps_left)
        part._whole = self
        return part

    def enforced(self) -> AbstractContextManager[None]:
        """Leave the block early, with no error, at its first safe point after this is spent."""
        return cancel_when(self.is_spent)
