"""Writes a report. Matplotlib and Jinja are loaded only then, with an error if they are missing."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any

from arena.support.errors import InputError
from arena.tournament.standings.ranking import Board
from arena.views.pages.rendering import rendered
from arena.views.pages.report_files import Player
from arena.views.tournament import standings_text

PICTURES = ("svg", "png", "pdf")


@contextmanager
def needing_plots(what: str) -> Iterator[None]:
    try:
        yield
    except ImportError:
        cure = 'in arena\'s folder, pip install ".[plot]"'
        raise InputError(f'{what} needs the extra "plot": {cure}') from None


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


def report_content(boards: Sequence[Board], output: Path) -> bytes:
    """Return a page or, if the file's ending is a picture's, all the plots as one picture."""
    ending = report_format(output)
    from arena.views.tournament.plots import plots_of, render

    return render(plots_of(boards), ending) if ending in PICTURES else page(boards).encode()


def page(boards: Sequence[Board], pages: Mapping[Player, str] | None = None) -> str:
    """Return the page. In a site, `pages` has the address of each player's own page."""
    from arena.views.tournament.plots import plots_of, render

    names = (board.setting.game.name for board in boards)
    games: dict[str, Any] = {name: {"name": name, "boards": [], "growth": []} for name in names}
    for at, plot in enumerate(plots_of(boards)):  # They start with each board's heat map, in order.
        svg = render([plot], "svg").decode()
        picture = svg[svg.index("<svg") :]
        if plot.kind == "growth":
            games[plot.game]["growth"].append(picture)
        else:
            games[plot.game]["boards"].append((boards[at], picture))
    matches = sum(standing.matches for board in boards for standing in board.learners)
    return rendered(
        "report.html",
        pages=pages or {},
        games=list(games.values()),
        figures=standings_text,
        has_counting_bound=any(map(standings_text.counting_text, boards)),
        legend=standings_text.legend(boards),
        matches=f"{matches:,}",
    )
