"""`arena stress`"""

from __future__ import annotations

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from arena.cli.common import exit_codes, flags
from arena.cli.common.flag_values import copies_of, games_of, jobs_of, limits_of, number_list
from arena.cli.common.output import print_json
from arena.views.findings import show_stress
from arena.views.terminal.console import progress


def command(
    plugin: Annotated[str, Argument(metavar="PLUGIN", help=flags.PLUGIN_HELP)],
    budget: Annotated[float, Option(metavar="SECONDS", help="How long to search.")] = 30,
    games: flags.GamesFlag = None,
    learners: flags.LearnersFlag = None,
    adversaries: flags.AdversariesFlag = None,
    buyers: flags.BuyerListFlag = None,
    items: flags.ItemListFlag = None,
    copies: flags.CopiesFlag = None,
    max_value: flags.MaxValueFlag = None,
    opt_out: flags.OptOutFlag = False,
    seed: flags.SeedFlag = 0,
    jobs: flags.JobsFlag = None,
    transcript: Annotated[
        Path | None, Option(metavar="FILE", help="Where to save a finding: finding.jsonl.")
    ] = None,
    timeout: flags.TimeoutFlag = None,
    startup: flags.StartupFlag = None,
    match_timeout: flags.MatchTimeoutFlag = None,
    memory: flags.MemoryFlag = None,
    in_process: flags.InProcessFlag = False,
    as_json: flags.JsonFlag = False,
) -> None:
    """Hunt for a crash, a lie, a broken promise, or a learner that never stops erring.

    Example: arena stress my_learner.py --budget 20
    """
    from arena.stress.run import stress
    from arena.stress.search_space import SearchFlags

    limits = limits_of(timeout, startup, memory, in_process, match_timeout=match_timeout)
    sizes = number_list(buyers, "-n"), number_list(items, "-m")
    aim = SearchFlags(games_of(games), *sizes, copies_of(copies), max_value, opt_out)
    count = jobs_of(jobs, limits)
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
        print_json(report.to_json())
    else:
        show_stress(report)
    if report.finding:
        raise Exit(exit_codes.FINDING)
