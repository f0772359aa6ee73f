"""`arena tournament`"""

from __future__ import annotations

import json
import sys
from contextlib import closing, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from arena.cli import common
from arena.views.terminal import progress, tell

if TYPE_CHECKING:
    from arena.tournament.run import Progress
    from arena.tournament.standings import Board
    from arena.tournament.store import Store


def command(
    file: Annotated[
        Path | None, Argument(metavar="[FILE.toml]", help="These options as a file; flags win.")
    ] = None,
    games: common.GamesFlag = None,
    learners: common.LearnersFlag = None,
    adversaries: common.AdversariesFlag = None,
    buyers: common.BuyerListFlag = None,
    items: common.ItemListFlag = None,
    copies: common.CopiesFlag = None,
    max_value: common.MaxValueFlag = None,
    opt_out: common.OptOutFlag = False,
    worlds: Annotated[
        list[str] | None, Option("--world", metavar="FILE", help="A hidden world. Repeatable.")
    ] = None,
    sample: common.SampleFlag = False,
    seeds: Annotated[int | None, Option(metavar="COUNT", help="Seeds for each pair: 3.")] = None,
    seed: Annotated[int | None, Option("--seed", metavar="SEED", help="The first: 0.")] = None,
    rounds: common.RoundsFlag = None,
    jobs: common.JobsFlag = None,
    cluster: Annotated[
        str | None, Option(metavar="ADDRESS", help="Play on this Dask scheduler instead.")
    ] = None,
    transcripts: Annotated[
        Path | None, Option(metavar="FOLDER", help="Write each match's transcript here.")
    ] = None,
    fresh: Annotated[bool, Option("--fresh", help="Replay what the store has, too.")] = False,
    db: common.DbFlag = None,
    no_record: common.NoRecordFlag = False,
    timeout: common.TimeoutFlag = None,
    startup: common.StartupFlag = None,
    memory: common.MemoryFlag = None,
    in_process: common.InProcessFlag = False,
    as_json: common.JsonFlag = False,
) -> None:
    """Play every learner against every adversary, and rank them. A rerun plays what is missing.

    Example: arena tournament --game single-item -n 8,16,32 --seeds 5
    """
    from arena.tournament.engines import engine_for
    from arena.tournament.plan import Plan, read_plan
    from arena.tournament.run import final_boards, run_tournament
    from arena.tournament.schedule import Schedule
    from arena.tournament.store import Store
    from arena.views.live import live_view, status
    from arena.views.standings import show_absences, show_boards, show_findings

    plan = (read_plan(file) if file else Plan()).overridden(
        games=tuple(games or ()),
        learners=tuple(learners or ()),
        adversaries=tuple(adversaries or ()),
        worlds=tuple(worlds or ()),
        buyers=common.number_list(buyers, "-n"),
        items=common.number_list(items, "-m"),
        copies=common.number_list(copies, "--copies"),
        max_value=max_value,
        opt_out=opt_out,
        sample=sample,
        seeds=seeds,
        seed=seed,
        rounds=rounds,
        timeout=timeout,
        startup_timeout=startup,
        memory=memory,
    )
    limits = common.limits_of(plan.timeout, plan.startup_timeout, plan.memory, in_process)
    with redirect_stdout(sys.stderr), progress("scheduling"):
        schedule = Schedule(plan, limits)
    engine = engine_for(jobs, cluster, limits)
    with closing(engine), closing(Store(None if no_record else common.store_path(db))) as store:
        try:
            with redirect_stdout(sys.stderr), live_view() as show:
                played = run_tournament(schedule, store, engine, show, transcripts, fresh)
        except KeyboardInterrupt:
            tell("interrupted" + ("" if no_record else "; finished matches are kept for a rerun"))
            raise
        boards = final_boards(schedule, store)
        if as_json:
            _print_json(played, store, boards)
        else:
            show_absences(schedule.absences)
            show_boards(boards)
            show_findings(played.findings, played.troubled)
    tell(status(played))
    if played.troubled or schedule.has_broken:
        raise Exit(common.FINDING)


def _print_json(played: Progress, store: Store, boards: list[Board]) -> None:
    """Streams the matches from the store, as their witnesses may not fit in memory."""
    from arena.tournament.standings import standings_json

    print('{"matches": [', end="")
    for number, text in enumerate(filter(None, map(store.result_text, played.schedule))):
        print(", " * bool(number) + text, end="")
    skipped = [
        {"learner": learner, "adversary": adversary, "reason": reason}
        | {"game": setting and setting.game.to_json()}
        for learner, adversary, setting, reason in played.schedule.absences
    ]
    print("], " + json.dumps(standings_json(boards, timed=False) | {"skipped": skipped})[1:])
    for finding in played.findings:
        tell(finding, "warning")
