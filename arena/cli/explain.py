"""`arena explain`"""

from __future__ import annotations

import sys
from contextlib import ExitStack, redirect_stdout
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from arena.cli import common, log_flags
from arena.plugins.discovery import find_plugin
from arena.views.explanation import show_explanation
from arena.views.terminal import progress


def command(
    log: log_flags.LogArgument,
    game: log_flags.GameFlag = None,
    copies: log_flags.CopiesFlag = None,
    prices: log_flags.PricesFlag = None,
    max_value: log_flags.MaxValueFlag = None,
    opt_out: common.OptOutFlag = False,
    columns: log_flags.ColumnsFlag = None,
    budget: log_flags.BudgetFlag = 10,
    fewest_items: Annotated[
        bool, Option("--fewest-items", help="For winners only: the fewest items that explain it.")
    ] = False,
    save_world: Annotated[
        Path | None, Option(metavar="FILE", help="Write the world that fits, for --world.")
    ] = None,
    learner: Annotated[
        str | None, Option("--learner", metavar="LEARNER", help="Count its mistakes on the log.")
    ] = None,
    seed: common.SeedFlag = 0,
    timeout: common.TimeoutFlag = None,
    as_json: common.JsonFlag = False,
) -> None:
    """Reconstruct priorities and preferences from a log of your own.

    LOG has the columns round,buyer,won or round,buyer,item or winner,loser.

    Example: arena explain ads.csv --columns buyer=advertiser,won=shown
    """
    common.refuse_to_overwrite(save_world, log, prices)
    with redirect_stdout(sys.stderr), progress(log.name), ExitStack() as stack:
        limits = common.limits_of(timeout, None, None, False)
        plugin = stack.enter_context(find_plugin("learner", learner, limits)) if learner else None
        found = log_flags.explained(
            log, game, copies, prices, max_value, opt_out, columns, budget, fewest_items
        )
        keys = found.to_json()
        replayed = found._replay(plugin, seed) if plugin else None
    if as_json:
        common.print_json(keys | ({"learner": replayed.to_json()} if replayed else {}))
    else:
        show_explanation(str(log), found, keys, replayed)
    if save_world:
        found.save_world(save_world)
    if replayed and replayed.verdict != "ok":
        raise Exit(common.FINDING)
