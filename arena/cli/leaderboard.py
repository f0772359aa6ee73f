"""`arena leaderboard`"""

from arena.cli import flags
from arena.cli.flags import stored_results
from arena.cli.output import print_json


def command(
    *,
    chosen: flags.SelectionFlags,
    shape: flags.FormatFlag = "table",
    of: flags.OfFlag = "learners",
    db: flags.DbFlag = None,
    as_json: flags.JsonFlag = False,
) -> None:
    """Show the standings of all stored matches.

    Example: arena leaderboard --game unit-demand --format latex
    """
    from arena.tournament.standings.ranking import standings_json
    from arena.views.tournament.standings_table import show_boards
    from arena.views.tournament.standings_text import exporter

    export = exporter(shape, of)
    boards = stored_results(db, chosen).boards()
    if as_json or shape == "json":
        print_json(standings_json(boards, timed=True))
    elif export:
        print(export(boards), end="")
    else:
        show_boards(boards)
