"""`arena stress`"""

from __future__ import annotations

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from arena.cli import common
from arena.views.findings import show_stress
from arena.views.terminal import progress


def command(
    plugin: Annotated[str, Argument(metavar="PLUGIN", help=common.PLUGIN_HELP)],
    budget: Annotated[float, Option(metavar="SECONDS", help="How long to search.")] = 30,
    games: common.GamesFlag = None,
    learners: common.LearnersFlag = None,
    adversaries: common.AdversariesFlag = None,
    seed: common.SeedFlag = 0,
    transcript: Annotated[
        Path | None, Option(metavar="FILE", help="Where to save a finding: finding.jsonl.")
    ] = None,
    timeout: common.TimeoutFlag = None,
    startup: common.StartupFlag = None,
    memory: common.MemoryFlag = None,
    in_process: common.InProcessFlag = False,
    as_json: common.JsonFlag = False,
) -> None:
    """Hunt for a crash, a lie, a broken promise, or a learner that never stops erring.

    Example: arena stress my_learner.py --budget 20
    """
    from arena.stress.report import stress

    limits = common.limits_of(timeout, startup, memory, in_process)
    with redirect_stdout(sys.stderr), progress("searching", budget):
        report = stress(
            plugin,
            {"learner": learners or (), "adversary": adversaries or ()},
            games or (),
            budget,
            seed,
            limits,
            transcript,
        )
    if as_json:
        common.print_json(report.to_json())
    else:
        show_stress(report)
    if report.finding:
        raise Exit(common.FINDING)
