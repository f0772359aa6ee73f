"""`arena leaderboard`"""

from __future__ import annotations

from arena.cli.common import flags
from arena.cli.common.output import print_json
from arena.cli.common.store import stored_results


def command(
    games: flags.GamesFlag = None,
    learners: flags.LearnersFlag = None,
    adversaries: flags.AdversariesFlag = None,
    buyers: flags.BuyerListFlag = None,
    items: flags.ItemListFlag = None,
    shape: flags.FormatFlag = "table",
    of: flags.OfFlag = "learners",
    db: flags.DbFlag = None,
    as_json: flags.JsonFlag = False,
) -> None:
    """Show the standings of all stored matches.

    Example: arena leaderboard --game unit-demand --format latex
    """
    from arena.tournament.standings.ranking import standings_json
    from arena.views.tournament.exports import exporter
    from arena.views.tournament.standings_table import show_boards

    export = exporter(shape, of)
    boards = stored_results(db, games, learners, adversaries, buyers, items).boards()
    if as_json or shape == "json":
        print_json(standings_json(boards, timed=True))
    elif export:
        print(export(boards), end="")
    else:
        show_boards(boards)
