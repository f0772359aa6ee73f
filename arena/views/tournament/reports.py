"""Writes a report. Matplotlib and Jinja are loaded only then, with an error if they are missing."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from arena.support.errors import InputError
from arena.support.textfile import write_whole
from arena.tournament.standings.ranking import Board
from arena.views.pages.rendering import rendered
from arena.views.pages.report_files import Player
from arena.views.tournament import standings_text

if TYPE_CHECKING:
    from arena.views.tournament.plots import Plot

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
        import_module("jinja2")
        import_module("arena.views.tournament.plots")


def report_format(output: Path) -> str:
    """Return the file's ending. A report that cannot be made is refused before any work is done."""
    require_plots()
    ending = output.suffix.lower()[1:]
    if ending not in ("", "html", "htm", *PICTURES):
        raise InputError(f"the report must end in .html, .svg, .png or .pdf, not in .{ending}")
    return ending


def write_report(boards: Sequence[Board], output: Path) -> None:
    write_whole(output, report_content(boards, output))


def report_content(boards: Sequence[Board], output: Path) -> bytes:
    """Return a page or, if the file's ending is a picture's, all the plots as one picture."""
    ending = report_format(output)
    from arena.views.tournament.plots import plots_of, render

    drawn = plots_of(boards)
    return render(drawn, ending) if ending in PICTURES else page(boards, drawn).encode()


def page(
    boards: Sequence[Board], plots: Sequence[Plot], pages: Mapping[Player, str] | None = None
) -> str:
    """Return the page. `plots` must start with the heat map of each board, in the same order.

    In a site, `pages` has the address of each player's own page.
    """
    pictures = [_inline(plot) for plot in plots]
    games = [
        {
            "name": name,
            "boards": [
                (b, pictures[at]) for at, b in enumerate(boards) if b.setting.game.name == name
            ],
            "growth": [
                pictures[at] for at, p in enumerate(plots) if (p.game, p.kind) == (name, "growth")
            ],
        }
        for name in dict.fromkeys(board.setting.game.name for board in boards)
    ]
    matches = sum(standing.matches for board in boards for standing in board.learners)
    return rendered(
        "report.html",
        pages=pages or {},
        games=games,
        figures=standings_text,
        has_counting_bound=any(map(standings_text.counting_text, boards)),
        legend=standings_text.legend(boards),
        matches=f"{matches:,}",
    )


def _inline(plot: Plot) -> str:
    from arena.views.tournament.plots import render

    svg = render([plot], "svg").decode()
    return svg[svg.index("<svg") :]
