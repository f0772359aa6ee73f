"""Shows the progress of a tournament that was started from Python."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from arena.support import html
from arena.tournament.run import Progress
from arena.views.terminal.throttle import throttled
from arena.views.tournament.live_progress import live_view, status

_QUIET_SECONDS, _REDRAW_SECONDS = 1.0, 0.5


@contextmanager
def notebook_view() -> Iterator[Callable[[Progress], None]]:
    """Yield a function that shows progress: as a bar in Jupyter, and elsewhere as the command does.

    A tournament that ends within a second shows nothing.
    """
    ipython = sys.modules.get("IPython")
    if not (ipython and hasattr(ipython.get_ipython(), "kernel")):
        with live_view(_QUIET_SECONDS) as show:
            yield show
        return
    handle: Any = None  # Jupyter's handle on the bar, once it is shown

    def draw(progress: Progress) -> None:
        nonlocal handle
        words = status(progress)
        bar = f'<progress value="{progress.done}" max="{len(progress.schedule)}"></progress>'
        shown = {"text/plain": words, "text/html": f"{bar} {html.element('span', words)}"}
        if handle is None:
            handle = ipython.display.display(shown, raw=True, display_id=True)
        else:
            handle.update(shown, raw=True)

    try:
        yield throttled(draw, every=_REDRAW_SECONDS, first=_QUIET_SECONDS)
    finally:
        if handle is not None:
            handle.update({"text/plain": ""}, raw=True)
