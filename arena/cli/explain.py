"""`arena explain`"""

import io
import json
import sys
from collections.abc import Callable
from contextlib import ExitStack, redirect_stdout
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from arena.cli import flags, log_flags
from arena.cli.output import FINDING, refuse_to_overwrite
from arena.plugins import Limits, find_plugin
from arena.support import CUT_SHORT, InputError, table_of, unknown_name, write_whole
from arena.views.terminal.console import tell

_FORMATS = ("table", "csv", "json")


def command(
    log: log_flags.LogArgument,
    *,
    reading: log_flags.ReadingFlags,
    budget: log_flags.BudgetFlag = 10,
    fewest_items: Annotated[
        bool, Option("--fewest-items", help="For winners only: the fewest items that explain it.")
    ] = False,
    whole: log_flags.AllFlag = False,
    form: Annotated[
        str, Option("--format", metavar="FORMAT", help="table, json, or csv for the ranking.")
    ] = "table",
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw the ranking: .svg, .png or .pdf.")
    ] = None,
    save_world: Annotated[
        Path | None, Option(metavar="FILE", help="Write the world that fits, for --world.")
    ] = None,
    learner: Annotated[
        str | None, Option("--learner", metavar="LEARNER", help="Count its mistakes on the log.")
    ] = None,
    suggest: Annotated[
        bool, Option("--suggest", help="List the most informative runs to make next.")
    ] = False,
    seed: flags.SeedFlag = 0,
    timeout: flags.TimeoutFlag = None,
    as_json: flags.JsonFlag = False,
) -> None:
    """Reconstruct priorities and preferences from a log of your own.

    LOG is a matrix of wins, or has the columns winner,loser or a,b,winner or
    a,b,score_a,score_b or round,buyer and one of won, item and place.

    Example: arena explain ads.csv --columns buyer=advertiser,won=shown
    """
    from arena.logs.analysis import analyse, replay_log
    from arena.logs.findings import cautions, explanation_json, world_file
    from arena.views.logs.explanation import explanation_text
    from arena.views.logs.summary import reading_notes

    form = _checked_format(form, as_json, learner is not None or fewest_items or suggest)
    draw = _drawer(plot) if plot else None
    side_files = [table for table in (reading.prices, reading.offers) if isinstance(table, Path)]
    for output in (save_world, plot):
        refuse_to_overwrite(output, log, *side_files)
    with log_flags.working_on(log):
        with redirect_stdout(sys.stderr), ExitStack() as stack:
            limits = Limits.given(timeout, None, None, None)
            plugin = (
                stack.enter_context(find_plugin("learner", learner, limits)) if learner else None
            )
            analysis = analyse(log, reading, budget, fewest_items)
            replayed = replay_log(analysis, plugin, seed) if plugin else None
        suggestions = None
        if suggest:
            from arena.probing.query_chooser import suggest_runs  # These two load NumPy.
            from arena.views.logs.probe import suggestions_text

            suggestions = suggest_runs(analysis, seed)
        if form == "json":
            keys = explanation_json(analysis)
            if replayed:
                keys["learner"] = replayed.to_json()
            if suggestions:
                keys |= {"suggested": suggestions.runs, "settled": suggestions.settled}
            text = json.dumps(keys) + "\n"
        elif form == "csv":
            text = table_of(analysis.ranking).csv()
        else:
            text = explanation_text(analysis, replayed, whole)
            if suggestions:
                text += suggestions_text(suggestions, analysis.consistent)
        picture = draw(analysis, whole=whole) if draw else b""
        world = world_file(analysis) if save_world else b""
    if form == "csv" and isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        # Redirected output would otherwise use the system's code page, which cannot hold all names.
        sys.stdout.reconfigure(encoding="utf-8")
    print(text, end="")
    if form == "csv":
        for note in (*cautions(analysis), *reading_notes(analysis.log)):
            tell(note, "note")
        if analysis.cut_short:
            tell(CUT_SHORT, "note")
    for path, content in ((plot, picture), (save_world, world)):
        if path:
            write_whole(path, content)
    if replayed and replayed.verdict != "ok":
        raise Exit(FINDING)


def _checked_format(form: str, as_json: bool, asks_more: bool) -> str:
    if form not in _FORMATS:
        raise unknown_name("format", form, _FORMATS)
    if form == "csv" and (as_json or asks_more):
        others = "--json, --learner, --fewest-items or --suggest"
        raise InputError(f"--format csv is the ranking alone: no {others}")
    return "json" if as_json else form


def _drawer(plot: Path) -> Callable[..., bytes]:
    """Return the function that draws the plot. Its file name is checked before the long work."""
    from arena.views.tournament.reports import needing_plots, picture_format

    ending = picture_format(plot)
    with needing_plots("a plot"):
        from arena.views.logs.ranking_plot import ranking_picture
    return partial(ranking_picture, file_format=ending)
