"""Writes a report. It loads Matplotlib and Jinja late, and says if they are missing."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from arena.support.errors import InputError
from arena.support.textfile import write_whole
from arena.tournament.standings.ranking import Board

PICTURES = ("svg", "png", "pdf")


@contextmanager
def needing_plots(what: str) -> Iterator[None]:
    try:
        yield
    except ImportError:
        raise InputError(
            f'{what} needs the extra "plot": in arena\'s folder, pip install ".[plot]"'
        ) from None


def report_format(output: Path) -> str:
    """Refuses, before any work is done, a report that cannot be made."""
    with needing_plots("a report"):
        import arena.views.tournament.report_page  # noqa: F401
    ending = output.suffix.lower()[1:]
    if ending not in ("", "html", "htm", *PICTURES):
        raise InputError(f"the report must end in .html, .svg, .png or .pdf, not in .{ending}")
    return ending


def write_report(boards: Sequence[Board], output: Path) -> None:
    """A page, or by the file's ending all the plots as one picture."""
    ending = report_format(output)
    from arena.views.tournament.plots import plots_of, render
    from arena.views.tournament.report_page import page

    drawn = plots_of(boards)
    write_whole(
        output, render(drawn, ending) if ending in PICTURES else page(boards, drawn).encode()
    )
