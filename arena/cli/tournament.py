"""`arena tournament`"""

import sys
from contextlib import closing, redirect_stdout
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from arena.cli import flags
from arena.cli.flags import number_list, store_path
from arena.cli.output import FINDING, working
from arena.game import parse_sizes
from arena.support import counted
from arena.views.terminal.console import tell


def command(
    file: Annotated[
        Path | None, Argument(metavar="[FILE.toml]", help="These options as a file; flags win.")
    ] = None,
    *,
    chosen: flags.SelectionFlags,
    sizes: flags.SizesFlag = None,
    copies: flags.CopiesFlag = None,
    max_value: flags.MaxValueFlag = None,
    opt_out: flags.OptOutFlag = False,
    worlds: Annotated[
        list[str] | None, Option("--world", metavar="FILE", help="A hidden world. Repeatable.")
    ] = None,
    sample: flags.SampleFlag = False,
    seeds: Annotated[int | None, Option(metavar="COUNT", help="Seeds for each pair: 3.")] = None,
    seed: Annotated[int | None, Option("--seed", metavar="SEED", help="The first: 0.")] = None,
    rounds: flags.RoundsFlag = None,
    jobs: flags.JobsFlag = None,
    cluster: Annotated[
        str | None, Option(metavar="ADDRESS", help="Play on this Dask scheduler instead.")
    ] = None,
    transcripts: Annotated[
        Path | None, Option(metavar="FOLDER", help="Write each match's transcript here.")
    ] = None,
    fresh: Annotated[bool, Option("--fresh", help="Replay what the store has, too.")] = False,
    retry_forfeits: Annotated[
        bool, Option("--retry-forfeits", help="Play the store's forfeits again.")
    ] = False,
    db: flags.DbFlag = None,
    no_record: flags.NoRecordFlag = False,
    timeout: flags.TimeoutFlag = None,
    startup_timeout: flags.StartupFlag = None,
    match_timeout: flags.MatchTimeoutFlag = None,
    memory: flags.MemoryFlag = None,
    in_process: flags.InProcessFlag = False,
    shape: flags.FormatFlag = "table",
    of: flags.OfFlag = "learners",
    verbose: Annotated[
        bool, Option("--verbose", "-v", help="Say who did not play, and why.")
    ] = False,
    as_json: flags.JsonFlag = False,
) -> None:
    """Play every learner against every adversary, and rank them. A rerun plays what is missing.

    --learner and --adversary also take a folder of submissions, or a quoted pattern.

    Example: arena tournament --game single-item -n 8,16,32 --seeds 5
    """
    # The flags that a Plan takes have the names of its fields.
    given = dict(locals()) | chosen._asdict()
    from arena.tournament.run import engine_for, final_boards, json_pieces, play_schedule
    from arena.tournament.scheduling.plan import Plan, read_plan
    from arena.tournament.scheduling.schedule import Schedule
    from arena.tournament.store.database import Store
    from arena.views.tournament import standings_table as table
    from arena.views.tournament.live_progress import live_view, status
    from arena.views.tournament.standings_text import exporter

    export = exporter(shape, of)
    given["copies"] = number_list(copies, "--copies")
    given["sizes"] = parse_sizes(sizes or ())
    plan = (read_plan(file) if file else Plan()).overridden(given)
    limits = plan.limits(in_process)
    with working("scheduling"):
        schedule = Schedule(plan, limits)
    engine = engine_for(jobs, cluster, limits)
    with closing(engine), closing(Store(None if no_record else store_path(db))) as store:
        try:
            with redirect_stdout(sys.stderr), live_view() as show:
                played = play_schedule(
                    schedule, store, engine, show, transcripts, fresh, retry_forfeits
                )
        except KeyboardInterrupt:
            tell("interrupted" + ("" if no_record else "; finished matches are kept for a rerun"))
            raise
        with working("ranking"):
            boards = final_boards(played, store)
        if as_json or shape == "json":
            sys.stdout.writelines(json_pieces(played, store, boards))
            print()
        elif export:
            print(export(boards), end="")
        else:
            in_full = verbose or bool(plan.learners or plan.adversaries)
            table.show_absences(schedule.absences, in_full)
            table.show_boards(boards)
            table.show_findings(played.findings, played.troubled)
            table.show_winners(boards)
    if as_json or shape != "table":  # only the table has shown the findings already
        for finding in played.findings:
            tell(finding, "warning")
    tell(status(played))
    if played.reused_forfeits:
        stored = counted(played.reused_forfeits, "forfeit")
        tell(f"{stored} came from the store; --retry-forfeits plays such matches again")
    if played.reused_programs:
        tell(f"{played.programs_note()}; after any other change, give --fresh")
    if played.troubled or schedule.has_broken:
        raise Exit(FINDING)
