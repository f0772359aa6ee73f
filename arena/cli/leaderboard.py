"""`arena leaderboard`"""

from __future__ import annotations

from arena.cli import common


def command(
    games: common.GamesFlag = None,
    learners: common.LearnersFlag = None,
    adversaries: common.AdversariesFlag = None,
    buyers: common.BuyerListFlag = None,
    items: common.ItemListFlag = None,
    shape: common.FormatFlag = "table",
    of: common.OfFlag = "learners",
    db: common.DbFlag = None,
    as_json: common.JsonFlag = False,
) -> None:
    """Show the standings of all stored matches.

    Example: arena leaderboard --game unit-demand --format latex
    """
    from arena.tournament.standings.ranking import standings_json
    from arena.views.tournament.exports import exporter
    from arena.views.tournament.standings_table import show_boards

    export = exporter(shape, of)
    boards = common.stored_boards(db, games, learners, adversaries, buyers, items)
    if as_json or shape == "json":
        common.print_json(standings_json(boards, timed=True))
    elif export:
        print(export(boards), end="")
    else:
        show_boards(boards)
