"""`arena stress`"""

from __future__ import annotations

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from arena.cli import common
from arena.views.findings import show_stress
from arena.views.terminal.console import progress


def command(
    plugin: Annotated[str, Argument(metavar="PLUGIN", help=common.PLUGIN_HELP)],
    budget: Annotated[float, Option(metavar="SECONDS", help="How long to search.")] = 30,
    games: common.GamesFlag = None,
    learners: common.LearnersFlag = None,
    adversaries: common.AdversariesFlag = None,
    buyers: common.BuyerListFlag = None,
    items: common.ItemListFlag = None,
    copies: common.CopiesFlag = None,
    max_value: common.MaxValueFlag = None,
    opt_out: common.OptOutFlag = False,
    seed: common.SeedFlag = 0,
    jobs: common.JobsFlag = None,
    transcript: Annotated[
        Path | None, Option(metavar="FILE", help="Where to save a finding: finding.jsonl.")
    ] = None,
    timeout: common.TimeoutFlag = None,
    startup: common.StartupFlag = None,
    match_timeout: common.MatchTimeoutFlag = None,
    memory: common.MemoryFlag = None,
    in_process: common.InProcessFlag = False,
    as_json: common.JsonFlag = False,
) -> None:
    """Hunt for a crash, a lie, a broken promise, or a learner that never stops erring.

    Example: arena stress my_learner.py --budget 20
    """
    from arena.stress.run import stress
    from arena.stress.search_space import Aim

    limits = common.limits_of(timeout, startup, memory, in_process, match_timeout=match_timeout)
    sizes = common.number_list(buyers, "-n"), common.number_list(items, "-m")
    aim = Aim(common.games_of(games), *sizes, common.copies_of(copies), max_value, opt_out)
    count = common.jobs_of(jobs, limits)
    with redirect_stdout(sys.stderr), progress("searching", budget):
        report = stress(
            plugin,
            {"learner": learners or (), "adversary": adversaries or ()},
            aim,
            budget,
            seed,
            count,
            limits,
            transcript,
        )
    if as_json:
        common.print_json(report.to_json())
    else:
        show_stress(report)
    if report.finding:
        raise Exit(common.FINDING)
