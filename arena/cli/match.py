"""`arena match`"""

from __future__ import annotations

import sys
from contextlib import ExitStack, redirect_stdout
from typing import Annotated

from typer import Argument, Exit, Option

from arena.cli import common
from arena.game.game import counted
from arena.game.worlds import read_world_file
from arena.match.arrange import arrange
from arena.match.play import Fixture, run_match
from arena.match.rounds import Played
from arena.plugins.discovery import find_plugin
from arena.views.card import round_line, show_result
from arena.views.terminal import progress


def command(
    learner: Annotated[str, Argument(metavar="LEARNER", help="A name from `arena list`.")],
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
    verbose: Annotated[bool, Option("--verbose", "-v", help="Show each round.")] = False,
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
        players = find_plugin("learner", learner), find_plugin("adversary", adversary)
        scenario = arrange(players, flags, read_world_file(world, seed) if world else None)
        report = stack.enter_context(progress(f"{learner} vs {adversary}", rounds))

        def show_round(played: Played) -> None:
            print(round_line(scenario.game, scenario.names, *played[:4]), file=rounds_stream)

        def show_progress(played: Played) -> None:
            report(played.number, f"round {played.number:,}, {counted(played.mistakes, 'mistake')}")

        watcher = show_round if verbose else show_progress
        result = run_match(Fixture(*players, scenario, seed, rounds), [watcher], transcript)
    if as_json:
        common.print_json(result.to_json())
    else:
        show_result(result, scenario.names)
    if result.verdict != "ok":
        raise Exit(common.FINDING)
