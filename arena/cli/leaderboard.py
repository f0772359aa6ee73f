"""`arena leaderboard`"""

from __future__ import annotations

from typing import Annotated

from typer import Option

from arena.cli import common
from arena.support.errors import unknown_name

_FORMATS = ("table", "csv", "json", "markdown", "latex")


def command(
    games: common.GamesFlag = None,
    learners: common.LearnersFlag = None,
    adversaries: common.AdversariesFlag = None,
    buyers: common.BuyerListFlag = None,
    items: common.ItemListFlag = None,
    shape: Annotated[str, Option("--format", metavar="FORMAT", help=", ".join(_FORMATS))] = "table",
    db: common.DbFlag = None,
    as_json: common.JsonFlag = False,
) -> None:
    """Show the standings of all stored matches.

    Example: arena leaderboard --game unit-demand --format latex
    """
    from arena.tournament.standings import standings_json
    from arena.views.exports import EXPORTS
    from arena.views.standings import show_boards

    if shape not in _FORMATS:
        raise unknown_name("format", shape, _FORMATS)
    boards = common.stored_boards(db, games, learners, adversaries, buyers, items)
    if as_json or shape == "json":
        common.print_json(standings_json(boards, timed=True))
    elif shape == "table":
        show_boards(boards)
    else:
        print(EXPORTS[shape](boards), end="")
