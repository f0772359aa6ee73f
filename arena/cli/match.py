"""`arena match`"""

from __future__ import annotations

import sys
from contextlib import ExitStack, redirect_stdout
from typing import Annotated

from typer import Argument, Exit

from arena.cli import common
from arena.game.worlds import read_world_file
from arena.match.arrange import arrange
from arena.match.play import Fixture, run_match
from arena.plugins.discovery import find_plugin
from arena.plugins.specs import Limits
from arena.views.card import round_watcher, show_result
from arena.views.terminal import progress


def command(
    learner: Annotated[str, Argument(metavar="LEARNER", help=common.PLUGIN_HELP)],
    adversary: Annotated[str, Argument(metavar="ADVERSARY", help="Likewise.")],
    game: common.GameFlag = None,
    buyers: common.BuyersFlag = None,
    items: common.ItemsFlag = None,
    copies: common.CopiesFlag = None,
    max_value: common.MaxValueFlag = None,
    opt_out: common.OptOutFlag = False,
    seed: common.SeedFlag = 0,
    rounds: common.RoundsFlag = None,
    world: common.WorldFlag = None,
    transcript: common.TranscriptFlag = None,
    timeout: common.TimeoutFlag = common.TIMEOUT,
    startup: common.StartupFlag = common.STARTUP,
    memory: common.MemoryFlag = common.MEMORY,
    in_process: common.InProcessFlag = False,
    verbose: common.VerboseFlag = False,
    as_json: common.JsonFlag = False,
) -> None:
    """Play one match. With no options, it picks a game and a size that both play.

    Example: arena match rankings dummy-buyer -n 16 -m 8
    """
    common.refuse_to_overwrite(transcript, world)
    flags = common.request_of(game, buyers, items, copies, max_value, opt_out)
    rounds_stream = sys.stderr if as_json else sys.stdout
    with ExitStack() as stack:
        stack.enter_context(redirect_stdout(sys.stderr))  # a plugin's prints are not our output
        stack.enter_context(progress(f"{learner} vs {adversary}", rounds))
        limits = Limits(timeout, startup, memory, in_process, echo=verbose)
        players = (
            stack.enter_context(find_plugin("learner", learner, limits)),
            stack.enter_context(find_plugin("adversary", adversary, limits)),
        )
        scenario = arrange(players, flags, read_world_file(world, seed) if world else None)
        watcher = round_watcher(scenario, rounds_stream if verbose else None)
        result = run_match(Fixture(*players, scenario, seed, rounds), [watcher], transcript)
    if as_json:
        common.print_json(result.to_json())
    else:
        show_result(result, scenario.names)
    if result.verdict != "ok":
        raise Exit(common.FINDING)
