"""The terminal: when to draw and when to write plain text, and progress on standard error."""

import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import ParamSpec, TextIO

from rich.cells import cell_len, chop_cells
from rich.console import Console
from rich.text import Text

from arena.support import Budget, printable, reporting_to

_REDRAW_SECONDS = 0.1
_QUIET_SECONDS = 0.3  # quick work shows no progress at all
_PLAIN_SECONDS = 3.0
_PLAIN_WIDTH = 80

Arguments = ParamSpec("Arguments")


def is_fancy(stream: TextIO) -> bool:
    """Whether `stream` is a terminal that wants colour and can show box-drawing characters."""
    wanted = not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
    return wanted and stream.isatty() and (stream.encoding or "").lower().startswith("utf")


def make_console(stream: TextIO | None = None) -> Console:
    """Return a console that never reads a string as markup, and uses colour only if `is_fancy`."""
    stream = stream or sys.stdout
    fancy = is_fancy(stream)
    return Console(
        file=stream,
        force_terminal=fancy,
        color_system="auto" if fancy else None,
        width=None if stream.isatty() else 200,
        markup=False,
        highlight=False,
        emoji=False,
    )


def text_width(console: Console) -> int:
    return console.width if console.file.isatty() else _PLAIN_WIDTH


def wrap(
    words: str, width: int, indent: str = "", hang: str = "", splits_words: bool = True
) -> Iterator[str]:
    """Yield lines of at most `width` cells. The first starts with `indent`, the rest with `hang`.

    A word that is longer than a line is split, or without `splits_words` it sticks out.
    """
    line, is_empty, room = indent, True, width - max(len(indent), len(hang))
    for gap, word in re.findall("( *)([^ ]+)", words):
        for piece in chop_cells(word, room) if splits_words and cell_len(word) > room else [word]:
            if is_empty or cell_len(line + gap + piece) <= width:
                line += gap + piece
            else:
                yield line
                line = hang + piece
            gap, is_empty = "", False
    if not is_empty:
        yield line


def paragraph(
    console: Console, words: str, style: str = "", indent: str = "  ", hang: str | None = None
) -> None:
    """Print `words`, wrapped to the terminal's width, or to 80 columns in a pipe.

    The first line starts with `indent` and the later ones with `hang`, by default twice `indent`.
    """
    hang = 2 * indent if hang is None else hang
    for line in wrap(printable(words), max(text_width(console), len(hang) + 20), indent, hang):
        console.print(Text(line, style), soft_wrap=True)


def tell(message: object, label: str = "") -> None:
    """Print one line on standard error."""
    print(f"{label}: {printable(message)}" if label else printable(message), file=sys.stderr)


@contextmanager
def progress(title: str, total: float | None = None) -> Iterator[None]:
    """Show the progress that the work inside the block reports, on standard error.

    A terminal gets a bar, and anything else gets a line every few seconds.
    """
    if not is_fancy(sys.stderr):

        def print_line(done: float | None, note: str) -> None:
            tell(note, printable(title))

        with reporting_to(throttled(print_line, every=_PLAIN_SECONDS, first=_PLAIN_SECONDS)):
            yield
        return
    from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    bar = Progress(
        SpinnerColumn(),
        TextColumn("{task.description}", markup=False),
        BarColumn(bar_width=16),
        TextColumn("{task.fields[note]}", markup=False),
        TimeElapsedColumn(),
        console=make_console(sys.stderr),
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    )
    task = bar.add_task(printable(title)[:30], total=total, note="")

    def draw(done: float | None, note: str) -> None:
        bar.update(task, completed=done, note=printable(note))
        bar.start()

    try:
        with reporting_to(throttled(draw, every=_REDRAW_SECONDS, first=_QUIET_SECONDS)):
            yield
    finally:
        if bar.live.is_started:
            bar.stop()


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
