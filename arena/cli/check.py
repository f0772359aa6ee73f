"""`arena check`"""

from __future__ import annotations

import sys
from contextlib import redirect_stdout
from typing import Annotated

from typer import Argument, Exit

from arena.cli.common import exit_codes, flags
from arena.cli.common.flag_values import games_of, jobs_of, limits_of
from arena.cli.common.output import print_json
from arena.views.findings import show_sheet, show_sheets
from arena.views.terminal.console import progress


def command(
    plugins: Annotated[
        list[str], Argument(metavar="PLUGIN...", help=f"{flags.PLUGIN_HELP} Or a folder of them.")
    ],
    games: flags.GamesFlag = None,
    timeout: flags.TimeoutFlag = None,
    startup: flags.StartupFlag = None,
    match_timeout: flags.MatchTimeoutFlag = None,
    memory: flags.MemoryFlag = None,
    jobs: flags.JobsFlag = None,
    in_process: flags.InProcessFlag = False,
    as_json: flags.JsonFlag = False,
) -> None:
    """Test a player's conduct, or a game's rule. All checks are run, and all are reported.

    Example: arena check my_learner.py
    """
    from arena.game.registry import GAMES, installed_games
    from arena.plugins.submissions import names_many, specs_named
    from arena.stress.batch_check import Sheet, check_all
    from arena.stress.checks import checks_of, run_all

    limits = limits_of(timeout, startup, memory, in_process, match_timeout=match_timeout)
    # An installed game comes before a folder of its name, such as its own package's.
    many = set(filter(names_many, plugins)) - {*GAMES, *installed_games()}
    rules, alone = games_of(games), len(plugins) == 1 and not many
    if alone:
        with redirect_stdout(sys.stderr), progress(plugins[0]):
            sheets = [Sheet(plugins[0], list(run_all(checks_of(plugins[0], limits, rules))))]
    else:
        named = [each for p in plugins for each in (specs_named(None, p) if p in many else [p])]
        with redirect_stdout(sys.stderr), progress("checking", len(named)):
            sheets = check_all(named, limits, games or (), jobs_of(jobs, limits))
    passed = all(sheet.passed for sheet in sheets)
    if as_json:
        keys = [sheet.to_json() for sheet in sheets]
        print_json(keys[0] if alone else {"passed": passed, "plugins": keys})
    elif alone:
        show_sheet(sheets[0])
    else:
        show_sheets(sheets)
    if not passed:
        raise Exit(exit_codes.FINDING)
