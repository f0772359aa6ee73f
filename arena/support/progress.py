"""Lets long work say how it is going, without knowing who is watching."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# A reporter takes how much is done, if that is known, and a few words about the work.
Reporter = Callable[[float | None, str], None]

watching: ContextVar[Reporter | None] = ContextVar("watching", default=None)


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
