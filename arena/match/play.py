"""Plays a match from start to verdict."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from arena.game.game import Game
from arena.game.names import Names
from arena.game.validation import check_world
from arena.game.values import World
from arena.match.choose_game import objection
from arena.match.departure import Departure
from arena.match.rehearsals import Stage
from arena.match.result import Ending, Result, Verdict
from arena.match.rounds import Abort, Forfeit, LiveMatch, RoundLimit, Stranded, Watcher
from arena.match.transcript import TranscriptWriter
from arena.plugins.base import Adversary, Learner
from arena.plugins.discovery import find_plugin
from arena.plugins.plugin import Plugin, Terms
from arena.referee.errors import Undecided
from arena.referee.lies import Inconsistent, explain_lie
from arena.referee.messages import describe_query
from arena.support.errors import InputError, brief
from arena.support.faults import Fault
from arena.support.numbers import bounded
from arena.support.seeds import derive_seed
from arena.support.text import counted
from arena.worlds.scenario import Scenario

MAX_SEED = 2**63 - 1
MAX_ROUNDS = 10**15


@dataclass(frozen=True, slots=True)
class Fixture:
    """All that decides how a match goes."""

    learner: Plugin
    adversary: Plugin
    scenario: Scenario
    seed: int = 0
    rounds: int | None = None  # None is the adversary's own limit
    rehearsal_seconds: float | None = None  # for all rehearsals together
    most_mistakes: int | None = None  # one more ends the match, as the round limit does


def play(
    learner: str | Callable[..., Learner],
    adversary: str | Callable[..., Adversary],
    game: Game,
    seed: int = 0,
    rounds: int | None = None,
    *,
    world: World | None = None,
    transcript: str | os.PathLike[str] | None = None,
) -> Result:
    """Plays one match. A player is a name, or a class or a partial, which plays in this process.

    `world` is the hidden world for an adversary that takes one, as `random` does. A player's
    fault is a verdict and raises nothing; players who cannot play `game` raise InputError.
    """
    if not isinstance(game, Game):
        raise InputError(f"the game must be an arena.Game, not {brief(game)}")
    if world is not None:
        check_world(game, world)
    with find_plugin("learner", learner) as first, find_plugin("adversary", adversary) as second:
        fixture = Fixture(first, second, Scenario(game, world), seed, rounds)
        return run_match(fixture, transcript=None if transcript is None else Path(transcript))


def run_match(
    fixture: Fixture, watchers: Sequence[Watcher] = (), transcript: Path | None = None
) -> Result:
    scenario, players = fixture.scenario, (fixture.learner, fixture.adversary)
    seed = bounded(fixture.seed, "the seed", 0, MAX_SEED)
    if fixture.rounds is not None:
        bounded(fixture.rounds, "the number of rounds", 0, MAX_ROUNDS)
    if reason := objection(players, scenario):
        raise InputError(reason)
    with ExitStack() as stack:
        terms = {player.role: Terms() for player in players}
        started: dict[str, Any] = {}
        forfeit = None
        for player in players:
            try:
                terms[player.role] = player.terms(scenario.game)
                world = scenario.world if player.role == "adversary" else None
                seat = player.start(scenario.game, derive_seed(seed, player.role), world)
                started[player.role] = stack.enter_context(seat)
            except Fault as fault:
                forfeit = forfeit or Forfeit(player.role, "start", fault)
        # Opened only now, so that a refused option costs nobody an older transcript.
        writer = None
        if transcript is not None:
            about = {"learner": players[0].name, "adversary": players[1].name, "seed": seed}
            writer = TranscriptWriter(transcript, scenario.game, about | scenario.names.to_json())
            stack.callback(writer.close)
            watchers = [writer.write_round, *watchers]
        own_limit = terms["adversary"].round_limit
        own_limit = Adversary.round_limit(scenario.game) if own_limit is None else own_limit
        limit = own_limit if fixture.rounds is None else fixture.rounds
        match = LiveMatch(scenario.game, started.get("learner"), limit, watchers)  # type: ignore[arg-type]
        match.stop = forfeit
        if fixture.most_mistakes is not None:
            match.most_mistakes = fixture.most_mistakes
        allowance = fixture.rehearsal_seconds or players[0].match_seconds or None
        # A lower limit leaves rehearsals alone, so that a short match is the start of a full one.
        stage = Stage(match, players[0], scenario.game, seed, max(limit, own_limit), allowance)
        match.new_rehearsal = stack.enter_context(closing(stage)).rehearse
        if forfeit is None:
            try:
                started["adversary"].play(match)
            except BaseException as error:
                match.adversary_ended(error)
            else:
                match.adversary_ended(None)
        result = _judge(fixture, match, terms["learner"], terms["adversary"].promise)
        if writer is not None:
            writer.write_result(result)
    return result


def _judge(fixture: Fixture, match: LiveMatch, learner: Terms, forces: int | None) -> Result:
    stop, mistakes, bound = match.stop, match.mistakes.count, learner.promise
    if isinstance(stop, Abort):
        raise stop.error
    ended_by: Ending = "fault"
    verdict: Verdict
    if isinstance(stop, Forfeit):
        verdict = "learner-fault" if stop.role == "learner" else "adversary-fault"
        message = _forfeit_message(stop, match.rounds, fixture.scenario.names)
    elif isinstance(stop, Inconsistent):
        words = explain_lie(stop, fixture.scenario.names)
        verdict, message = "adversary-fault", f"the adversary lied in round {stop.round}: {words}"
    elif isinstance(stop, Undecided):
        verdict, message = "undecided", f"no verdict on round {match.rounds + 1}: {stop}"
    else:
        ended_by = "round-limit" if isinstance(stop, RoundLimit) else "adversary"
        if isinstance(stop, Departure):
            ended_by = stop.role
        made = counted(mistakes, "mistake")
        if bound is not None and mistakes > bound:
            verdict = "bound-broken"
            odds = f", with a risk of {learner.risk:.2g}," if learner.risk else ""
            message = f"the learner promised at most {bound:,}{odds} and made {made}"
        elif forces is not None and mistakes < forces and stop is None:
            verdict, message = "force-failed", f"the adversary promised {forces:,} and drew {made}"
        else:
            verdict, message = "ok", f"one world explains {counted(match.rounds, 'round')}"
            if isinstance(stop, Stranded):
                message += f"; the adversary stopped when a rehearsal did: {stop.cause}"
    return Result(
        game=fixture.scenario.game,
        learner=fixture.learner.name,
        adversary=fixture.adversary.name,
        seed=int(fixture.seed),
        rounds=match.rounds,
        mistakes=mistakes,
        bound=bound,
        risk=learner.risk,
        forces=forces,
        verdict=verdict,
        ended_by=ended_by,
        message=message,
        world=None if isinstance(stop, Inconsistent) else match.witness(),
        core=stop.core if isinstance(stop, Inconsistent) else None,
        unanswered=stop.query if isinstance(stop, Forfeit) and stop.move == "predict" else None,
        last_mistake=match.mistakes.last_round,
        curve=match.mistakes.points(),
        learner_seconds=match.learner_seconds,
    )


def _forfeit_message(forfeit: Forfeit, finished: int, names: Names) -> str:
    """One line, and under it the plugin's traceback or last words, if there are any."""
    if forfeit.move == "start":
        when = "at start-up"
    else:
        number = finished if forfeit.move == "observe" else finished + 1
        asked = f" on buyers {describe_query(forfeit.query, names)}" if forfeit.query else ""
        when = f"in round {number}, in {forfeit.move}{asked},"
    return f"{when} the {forfeit.role} {forfeit.fault.cause}\n{forfeit.fault.detail}".rstrip()
