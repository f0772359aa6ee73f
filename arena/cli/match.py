"""`arena match`"""

import sys
from contextlib import ExitStack, redirect_stdout
from dataclasses import replace
from typing import Annotated

from typer import Argument, Exit

from arena.cli import flags
from arena.cli.flags import DEFAULT_STORE, store_path
from arena.cli.output import FINDING, refuse_to_overwrite, working
from arena.human.players import attended, has_person
from arena.match.choose_game import choose_scenario
from arena.match.play import Fixture, run_match
from arena.plugins import find_plugin, parse_spec
from arena.support import InputError
from arena.views.result_card import Card
from arena.worlds import read_world_file


def command(
    learner: Annotated[str, Argument(metavar="LEARNER", help=flags.PLUGIN_HELP)],
    adversary: Annotated[str, Argument(metavar="ADVERSARY", help="Likewise.")],
    *,
    request: flags.GameFlags,
    seed: flags.SeedFlag = 0,
    rounds: flags.RoundsFlag = None,
    world: flags.WorldFlag = None,
    sample: flags.SampleFlag = False,
    transcript: flags.TranscriptFlag = None,
    db: flags.DbFlag = None,
    no_record: flags.NoRecordFlag = False,
    limits: flags.LimitFlags,
    verbose: flags.VerboseFlag = False,
    as_json: flags.JsonFlag = False,
) -> None:
    """Play one match. With no options, it picks a game and a size that both play.

    Example: arena match rankings dummy-buyer -n 16 -m 8
    """
    from arena.tournament.store.replays import Recorder

    refuse_to_overwrite(transcript, world, store_path(db))
    if sample and not world:
        raise InputError("--sample draws the buyers of a --world, and there is none")
    limits = replace(limits, echo=verbose)
    specs = parse_spec("learner", learner), parse_spec("adversary", adversary)
    title = f"{learner} vs {adversary}"
    with ExitStack() as stack:
        with working(title, rounds):
            players = [stack.enter_context(find_plugin(spec.role, spec, limits)) for spec in specs]
            for player in players:
                refuse_to_overwrite(transcript, *player.sources() if transcript else ())
            file = read_world_file(world, seed, sample, request.name) if world else None
            scenario = choose_scenario(players, request, file)
            fixture = Fixture(players[0], players[1], scenario, seed, rounds)
            recorder = None
            if not (no_record or has_person(players)):
                path = store_path(db)
                is_asked_for = path != DEFAULT_STORE
                recorder = Recorder(path, fixture, specs, world, limits, is_asked_for, sample)
                stack.callback(recorder.close)
        card = Card(scenario, verbose, as_json)
        watchers = [*card.watchers, *(recorder.watchers if recorder else ())]
        with redirect_stdout(sys.stderr), attended(players, scenario.names, title, rounds):
            result = run_match(fixture, watchers, transcript)
        try:
            if recorder:
                recorder.add(result)
        finally:  # a store that cannot be written must not cost the result
            card.show(result)
    if result.verdict != "ok":
        raise Exit(FINDING)
