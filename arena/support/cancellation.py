"""Lets a caller abandon long work that it no longer needs.

The caller wraps the work in `cancel_when`. The work calls `stop_if_cancelled` wherever it can
safely be abandoned, and needs to know nothing about who may cancel it or why.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from time import monotonic

Condition = Callable[[], bool]

# The conditions of all the enclosing `cancel_when` blocks, from the outermost.
_conditions: ContextVar[tuple[Condition, ...]] = ContextVar("cancel_conditions", default=())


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


def cancel_at(deadline: float) -> AbstractContextManager[None]:
    """Leave the block early once `time.monotonic()` has passed `deadline`."""
    return cancel_when(lambda: monotonic() > deadline)


def stop_if_cancelled() -> None:
    """Mark a point at which the running work can safely be abandoned."""
    for condition in _conditions.get():
        if condition():
            raise Cancelled(condition)
