"""Writes a report. Matplotlib and Jinja are loaded only then, with an error if they are missing."""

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


def require_plots() -> None:
    with needing_plots("a report"):
        import arena.views.tournament.report_page  # noqa: F401


def report_format(output: Path) -> str:
    """Return the file's ending. A report that cannot be made is refused before any work is done."""
    require_plots()
    ending = output.suffix.lower()[1:]
    if ending not in ("", "html", "htm", *PICTURES):
        raise InputError(f"the report must end in .html, .svg, .png or .pdf, not in .{ending}")
    return ending


def write_report(boards: Sequence[Board], output: Path) -> None:
    """Write a page or, if the file's ending is a picture's, all the plots as one picture."""
    ending = report_format(output)
    from arena.views.tournament.plots import plots_of, render
    from arena.views.tournament.report_page import page

    drawn = plots_of(boards)
    write_whole(
        output, render(drawn, ending) if ending in PICTURES else page(boards, drawn).encode()
    )
