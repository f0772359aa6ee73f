"""The report as one HTML page that needs nothing beside it. Importing this loads Jinja."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from arena.tournament.standings.ranking import Board
from arena.views.pages.jinja import rendered
from arena.views.pages.site_folder import Player
from arena.views.tournament import standings_text
from arena.views.tournament.plots import Plot, render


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
    svg = render([plot], "svg").decode()
    return svg[svg.index("<svg") :]
