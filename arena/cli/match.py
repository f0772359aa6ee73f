"""`arena match`"""

from __future__ import annotations

import sys
from contextlib import ExitStack, redirect_stdout
from typing import Annotated

from typer import Argument, Exit

from arena.cli import common
from arena.human.seating import attended, has_person
from arena.match.choose_game import arrange
from arena.match.play import Fixture, run_match
from arena.plugins.discovery import find_plugin
from arena.plugins.specs import parse_spec
from arena.support.errors import InputError
from arena.views.match.result_card import Card, round_watcher
from arena.views.terminal.console import progress
from arena.worlds import read_world_file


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
    sample: common.SampleFlag = False,
    transcript: common.TranscriptFlag = None,
    db: common.DbFlag = None,
    no_record: common.NoRecordFlag = False,
    timeout: common.TimeoutFlag = None,
    startup: common.StartupFlag = None,
    match_timeout: common.MatchTimeoutFlag = None,
    memory: common.MemoryFlag = None,
    in_process: common.InProcessFlag = False,
    verbose: common.VerboseFlag = False,
    as_json: common.JsonFlag = False,
) -> None:
    """Play one match. With no options, it picks a game and a size that both play.

    Example: arena match rankings dummy-buyer -n 16 -m 8
    """
    from arena.tournament.store.match_recorder import Recorder

    common.refuse_to_overwrite(transcript, world, common.store_path(db))
    if sample and not world:
        raise InputError("--sample draws the buyers of a --world, and there is none")
    flags = common.request_of(game, buyers, items, copies, max_value, opt_out)
    limits = common.limits_of(timeout, startup, memory, in_process, verbose, match_timeout)
    specs = parse_spec("learner", learner), parse_spec("adversary", adversary)
    rounds_stream = sys.stderr if as_json else sys.stdout
    title, on_terminal = f"{learner} vs {adversary}", sys.stdout.isatty() and not as_json
    with ExitStack() as stack:
        with redirect_stdout(sys.stderr), progress(title, rounds):
            players = [stack.enter_context(find_plugin(spec.role, spec, limits)) for spec in specs]
            for player in players:
                common.refuse_to_overwrite(transcript, *player.sources() if transcript else ())
            file = read_world_file(world, seed, sample, flags.name) if world else None
            scenario = arrange(players, flags, file)
            fixture = Fixture(players[0], players[1], scenario, seed, rounds)
            recorder = None
            if not (no_record or has_person(players)):
                path = common.store_path(db)
                recorder = Recorder(
                    path, fixture, specs, world, limits, path != common.DEFAULT_STORE, sample
                )
                stack.callback(recorder.close)
        card = Card(scenario, on_terminal)
        watchers = [round_watcher(scenario, rounds_stream if verbose else None), *card.watchers]
        with redirect_stdout(sys.stderr), attended(players, scenario.names, title, rounds):
            result = run_match(fixture, watchers, transcript)
        try:
            if recorder:
                recorder.add(result)
        finally:  # a store that cannot be written must not cost the result
            if as_json:
                common.print_json(result.to_json())
            else:
                card.show(result)
    if result.verdict != "ok":
        raise Exit(common.FINDING)
