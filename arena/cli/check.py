"""`arena check`"""

from __future__ import annotations

import sys
from contextlib import redirect_stdout
from typing import Annotated

from typer import Argument, Exit

from arena.cli import common
from arena.views.findings import show_check
from arena.views.terminal import make_console, progress


def command(
    plugin: Annotated[str, Argument(metavar="PLUGIN", help=common.PLUGIN_HELP)],
    games: common.GamesFlag = None,
    timeout: common.TimeoutFlag = None,
    startup: common.StartupFlag = None,
    memory: common.MemoryFlag = None,
    in_process: common.InProcessFlag = False,
    as_json: common.JsonFlag = False,
) -> None:
    """Test a player's conduct, or a game's rule. All checks are run, and all are reported.

    Example: arena check my_learner.py
    """
    from arena.stress.checks import checks_of, run_all

    checks = checks_of(
        plugin, common.limits_of(timeout, startup, memory, in_process), common.games_of(games)
    )
    with redirect_stdout(sys.stderr), progress(plugin):
        verdicts = list(run_all(checks))
    count = sum(verdict.passed for verdict in verdicts)
    if as_json:
        results = [verdict._asdict() for verdict in verdicts]
        common.print_json({"plugin": plugin, "passed": count == len(checks), "checks": results})
    else:
        for verdict in verdicts:
            show_check(make_console(), verdict)
        print(f"{count} of {len(checks)} checks passed")
    if count < len(checks):
        raise Exit(common.FINDING)
