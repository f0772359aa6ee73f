"""`arena stress`"""

from collections.abc import Sequence
from math import inf
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from arena.cli import flags
from arena.cli.flags import copies_of, games_of, jobs_of
from arena.cli.output import FINDING, print_json, working
from arena.plugins import Role
from arena.views.findings import show_stress

_USUAL_SECONDS = 30


def command(
    plugin: Annotated[str, Argument(metavar="PLUGIN", help=flags.PLUGIN_HELP)],
    budget: Annotated[
        float | None,
        Option(metavar="SECONDS", help="How long to search: 30, or any with --trials."),
    ] = None,
    trials: Annotated[
        int | None, Option(metavar="COUNT", help="Stop after so many. A seed then repeats exactly.")
    ] = None,
    *,
    chosen: flags.SelectionFlags,
    copies: flags.CopiesFlag = None,
    max_value: flags.MaxValueFlag = None,
    opt_out: flags.OptOutFlag = False,
    seed: flags.SeedFlag = 0,
    jobs: flags.JobsFlag = None,
    transcript: Annotated[
        Path | None, Option(metavar="FILE", help="Where to save a finding: finding.jsonl.")
    ] = None,
    limits: flags.LimitFlags,
    as_json: flags.JsonFlag = False,
) -> None:
    """Hunt for a crash, a lie, a broken promise, or a learner that never stops erring.

    Example: arena stress my_learner.py --budget 20
    """
    from arena.stress.run import stress
    from arena.stress.search_space import SearchFlags

    sizes = chosen.buyers, chosen.items, copies_of(copies), max_value
    aim, count = SearchFlags(games_of(chosen.games), *sizes, opt_out), jobs_of(jobs, limits)
    opponents: dict[Role, Sequence[str]] = {"learner": chosen.learners}
    opponents["adversary"] = chosen.adversaries
    if budget is None:
        budget = _USUAL_SECONDS if trials is None else inf
    with working("searching", trials or budget):
        report = stress(plugin, opponents, aim, budget, trials, seed, count, limits, transcript)
    if as_json:
        print_json(report.to_json())
    else:
        show_stress(report)
    if report.findings:
        raise Exit(FINDING)
