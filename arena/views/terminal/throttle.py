"""Limits how often a display is redrawn."""

from __future__ import annotations

from collections.abc import Callable
from time import monotonic
from typing import ParamSpec

Arguments = ParamSpec("Arguments")


def throttled(
    draw: Callable[Arguments, None], every: float, first: float = 0.0
) -> Callable[Arguments, None]:
    """Wrap `draw` so that calls which come too soon are dropped.

    Nothing is drawn for the `first` seconds, or for `every` seconds after a drawing has ended.
    Counting from the end means that a slow drawing cannot take up all of the time.
    """
    due = monotonic() + first

    def draw_if_due(*args: Arguments.args, **kwargs: Arguments.kwargs) -> None:
        nonlocal due
        if monotonic() >= due:
            draw(*args, **kwargs)
            due = monotonic() + every

    return draw_if_due
