"""The one limit on long work: an amount of it in steps, and as a last resort a time.

Searches and samplers call `spend` as they go, without knowing which budgets are open. A step stands
for about a microsecond of an ordinary machine's work, but is counted from the input alone. So work
that ends for want of steps has the same result on every machine, however busy.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from math import inf
from time import monotonic
from typing import Self

from arena.support.progress import cancel_when

CUT_SHORT = "A limit on time cut some of the work short, so another run may give other results."
STEPS_PER_SECOND = 1_000_000
# A user who allows so many seconds gets this share of them in steps, so that the time seldom ends.
_WORKING_SHARE = 1 / 3

clock: Callable[[], float] = monotonic  # Every budget reads this one, and a test may replace it.


class _Meter(threading.local):
    steps = 0  # Whole numbers add up exactly, whatever was counted before.
    free_seconds = 0.0


_meter = _Meter()


def spend(steps: float) -> None:
    """Count work against every budget that this thread has open."""
    _meter.steps += int(steps)


@contextmanager
def free_of_charge() -> Iterator[None]:
    """Leave out of budgets of work what a later run would find in its cache, such as compiling."""
    started, steps, free_seconds = clock(), _meter.steps, _meter.free_seconds
    try:
        yield
    finally:
        _meter.steps, _meter.free_seconds = steps, free_seconds + clock() - started


class Budget:
    """A limit on time and on steps, both from now. It belongs to the thread that made it.

    Attributes:
        cut_short: Whether the time ran out, while there was work to do, here or in a budget
            that has this one as its `whole`.
    """

    def __init__(self, seconds: float = inf, steps: float = inf, whole: Self | None = None) -> None:
        self.seconds, self.steps, self._whole = seconds, steps, whole
        self.cut_short = False
        self._started, self._first_step = self._now(), _meter.steps

    @classmethod
    def within(cls, seconds: float) -> Self:
        """Return a budget for a user's limit on time. A longer time also allows more work."""
        return cls(seconds, seconds * _WORKING_SHARE * STEPS_PER_SECOND)

    def _now(self) -> float:
        return clock() if self.steps == inf else clock() - _meter.free_seconds

    @property
    def seconds_used(self) -> float:
        return self._now() - self._started

    @property
    def seconds_left(self) -> float:
        return max(0.0, self.seconds - self.seconds_used)

    @property
    def steps_used(self) -> float:
        return _meter.steps - self._first_step

    @property
    def steps_left(self) -> float:
        return max(0.0, self.steps - self.steps_used)

    def is_spent(self) -> bool:
        """Say whether the work must stop. Ask only if there is more to do."""
        if self.steps_used >= self.steps:
            return True
        if self.seconds_used < self.seconds:
            return False
        self.cut()
        return True

    def cut(self) -> None:
        """Note that a limit on time has ended some of the work."""
        self.cut_short = True
        if self._whole:
            self._whole.cut()

    def part(self, share: float) -> "Budget":
        """Return a budget with a share of the steps that are left, and all the time that is."""
        return Budget(self.seconds_left, share * self.steps_left, self)

    def enforced(self) -> AbstractContextManager[None]:
        """Leave the block early, with no error, at its first safe point after this is spent."""
        return cancel_when(self.is_spent)


def cut_short_json(cut_short: bool) -> dict[str, bool]:
    """Return the key that any JSON has if, and only if, a limit on time ended its work."""
    return {"cut_short": True} if cut_short else {}
