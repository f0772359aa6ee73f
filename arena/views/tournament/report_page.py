"""The report as one HTML page that needs nothing beside it. Importing this loads Jinja."""

from __future__ import annotations

from collections.abc import Sequence
from importlib.resources import files

from jinja2 import Environment, StrictUndefined

from arena.support.text import printable
from arena.tournament.standings.ranking import Board
from arena.views.tournament import standings_text
from arena.views.tournament.plots import Plot, render


def page(boards: Sequence[Board], plots: Sequence[Plot]) -> str:
    """Return the page. `plots` must start with the heat map of each board, in the same order."""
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
    environment = Environment(autoescape=True, trim_blocks=True, undefined=StrictUndefined)
    environment.filters["printable"] = printable
    template = (
        files("arena.views.tournament").joinpath("templates", "report.html").read_text("utf-8")
    )
    matches = sum(standing.matches for board in boards for standing in board.learners)
    return environment.from_string(template).render(
        games=games,
        figures=standings_text,
        legend=standings_text.legend(boards),
        matches=f"{matches:,}",
    )


def _inline(plot: Plot) -> str:
    svg = render([plot], "svg").decode()
    return svg[svg.index("<svg") :]
