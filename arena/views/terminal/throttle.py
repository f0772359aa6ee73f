"""Limits how often a display is redrawn."""

from __future__ import annotations

from collections.abc import Callable
from typing import ParamSpec

from arena.support.budget import Budget

Arguments = ParamSpec("Arguments")


def throttled(
    draw: Callable[Arguments, None], every: float, first: float = 0.0
) -> Callable[Arguments, None]:
    """Wrap `draw` so that calls which come too soon are dropped.

    Nothing is drawn for the `first` seconds, or for `every` seconds after a drawing has ended.
    Counting from the end means that a slow drawing cannot take up all of the time.
    """
    pause = Budget(first)

    def draw_if_due(*args: Arguments.args, **kwargs: Arguments.kwargs) -> None:
        nonlocal pause
        if pause.is_spent():
            draw(*args, **kwargs)
            pause = Budget(every)

    return draw_if_due
