"""Lets long work say how it is going, without knowing who is watching."""

from __future__ import annotations

from collections.abc import Callable
from contextvars import ContextVar

# Takes how much is done, if that is known, and a few words on it.
Reporter = Callable[[float | None, str], None]

watching: ContextVar[Reporter | None] = ContextVar("watching", default=None)


def report(note: str, done: float | None = None) -> None:
    if reporter := watching.get():
        reporter(done, note)
