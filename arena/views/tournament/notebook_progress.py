"""How a tournament that was started from Python says how it is going."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic
from typing import Any

from arena.support import html
from arena.tournament.run import Progress
from arena.views.tournament.live_progress import live_view, status

_QUIET_SECONDS, _REDRAW_SECONDS = 1.0, 0.5


@contextmanager
def notebook_view() -> Iterator[Callable[[Progress], None]]:
    """After a moment: in Jupyter one bar that is redrawn, and elsewhere what the command shows."""
    ipython = sys.modules.get("IPython")
    due, handle = monotonic() + _QUIET_SECONDS, list[Any]()
    if not (ipython and hasattr(ipython.get_ipython(), "kernel")):
        with live_view() as show:
            yield lambda progress: show(progress) if monotonic() > due else None
        return

    def draw(progress: Progress) -> None:
        nonlocal due
        if monotonic() > due:
            due, words = monotonic() + _REDRAW_SECONDS, status(progress)
            bar = f'<progress value="{progress.done}" max="{len(progress.schedule)}"></progress>'
            shown = {"text/plain": words, "text/html": f"{bar} {html.element('span', words)}"}
            if handle:
                handle[0].update(shown, raw=True)
            else:
                handle.append(ipython.display.display(shown, raw=True, display_id=True))

    try:
        yield draw
    finally:
        if handle:
            handle[0].update({"text/plain": ""}, raw=True)
