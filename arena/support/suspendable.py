"""Runs a blocking function step by step, in the caller's own thread."""

from __future__ import annotations

import threading
from collections.abc import Callable
from contextvars import copy_context
from typing import Any

from greenlet import GreenletExit, getcurrent, greenlet


class Suspendable:
    """A function that can hand control back from any depth, by calling `suspend`.

    It runs in a greenlet, which has a stack of its own but needs no thread. If this object is
    dropped while the function is suspended, the function is resumed with None so that it can clean
    up. For that to work, the function must hold no reference to this object.
    """

    def __init__(self, function: Callable[[], Any]) -> None:
        self._greenlet = greenlet(function)
        self._greenlet.gr_context = copy_context()
        self._thread = threading.current_thread()

    @property
    def is_in_its_thread(self) -> bool:
        """Whether the current thread is the one that made it, which alone can resume it."""
        return threading.current_thread() is self._thread

    def resume(self, *value: Any) -> Any:
        """Run until the next `suspend` or the end, and return the value of that, or its error.

        The first call passes no value. Each later one passes what `suspend` is to return.
        """
        self._greenlet.parent = getcurrent()  # The caller may be in another greenlet by now.
        return self._greenlet.switch(*value)


def suspend(value: Any) -> Any:
    """Hand `value` to whoever called `resume`, and return what the next `resume` passes."""
    try:
        return getcurrent().parent.switch(value)
    except GreenletExit:
        return None
