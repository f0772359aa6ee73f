"""Lets long work say how it is going, and be abandoned, without knowing who is watching.

The caller wraps the work in `reporting_to` or `cancel_when`. The work calls `report`, and
`stop_if_cancelled` wherever it can safely be abandoned.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# A reporter takes how much is done, if that is known, and a few words about the work.
Reporter = Callable[[float | None, str], None]

watching: ContextVar[Reporter | None] = ContextVar("watching", default=None)

Condition = Callable[[], bool]


# The conditions of all the enclosing `cancel_when` blocks, from the outermost.
_conditions: ContextVar[tuple[Condition, ...]] = ContextVar("cancel_conditions", default=())


def report(note: str, done: float | None = None) -> None:
    """Tell the current reporter, if there is one, how far the work has got."""
    if reporter := watching.get():
        reporter(done, note)


@contextmanager
def reporting_to(reporter: Reporter | None) -> Iterator[None]:
    """Send the progress of the block to `reporter`, or with None to nobody."""
    token = watching.set(reporter)
    try:
        yield
    finally:
        watching.reset(token)


class Cancelled(KeyboardInterrupt):
    """Unwinds cancelled work. A match treats it as it does Ctrl-C, so no player is blamed."""

    def __init__(self, condition: Condition) -> None:
        super().__init__()
        self.condition = condition


@contextmanager
def cancel_when(condition: Condition) -> Iterator[None]:
    """Leave the block early, with no error, at its first safe point where `condition()` holds."""
    token = _conditions.set((*_conditions.get(), condition))
    try:
        yield
    except Cancelled as cancelled:
        if cancelled.condition is not condition:
            raise  # It was an enclosing block that was cancelled.
    finally:
        _conditions.reset(token)


def stop_if_cancelled() -> None:
    """Mark a point at which the running work can safely be abandoned."""
    for condition in _conditions.get():
        if condition():
            raise Cancelled(condition)
