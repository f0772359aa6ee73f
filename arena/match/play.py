"""Plays a match: starts the players, lets the adversary play, and builds the result."""

import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from math import inf
from pathlib import Path
from typing import Any

from arena.game import NUMBERS, ORDER, AnyWorld, Game, Names
from arena.game.registry import plays_any_game
from arena.game.validation import check_world
from arena.match.choose_game import objection
from arena.match.endings import Abort, Forfeit, MatchEnding, Refused, judge
from arena.match.rehearsals import Rehearsals
from arena.match.result import Result
from arena.match.rounds import LiveMatch, Watcher
from arena.match.transcript import TranscriptWriter
from arena.plugins import ROLES, Adversary, Learner, Plugin, Role, Terms, find_plugin
from arena.plugins.blame import Unsuited
from arena.referee import Inconsistent
from arena.support import Fault, InputError, bounded, brief, derive_seed
from arena.worlds.scenario import Scenario

MAX_SEED = 2**63 - 1
MAX_ROUNDS = 10**15


@dataclass(frozen=True, slots=True)
class Fixture:
    """Everything that decides how a match goes: its players, its game, its seed and its limits."""

    learner: Plugin
    adversary: Plugin
    scenario: Scenario
    seed: int = 0
    rounds: int | None = None  # None leaves the limit to the adversary.
    rehearsal_steps: float = inf  # This is for all rehearsals together.
    most_mistakes: int | None = None  # One more mistake ends the match, as the round limit does.


def play(
    learner: str | Callable[..., Learner],
    adversary: str | Callable[..., Adversary],
    game: Game,
    seed: int = 0,
    rounds: int | None = None,
    *,
    world: AnyWorld | None = None,
    transcript: str | os.PathLike[str] | None = None,
) -> Result:
    """Play one match, and return its result. Nothing is added to the results store.

    Args:
        learner: A name as `arena match` takes it, such as `"levels"` or `"mine.py"`, a subclass
            of `Learner`, or a `functools.partial` of one. A class plays in this process.
        adversary: The adversary, given in the same way.
        game: The game and its size.
        seed: Seeds both players. The same seed gives the same match.
        rounds: The most rounds to play. By default the adversary's `round_limit` applies.
        world: The hidden world, for an adversary that takes one, as `random` does.
        transcript: A file to write the rounds to, which `arena verify` and `arena replay` read.

    Returns:
        The result. A player's crash, lie or malformed move raises nothing, and shows in its
        `verdict`.

    Raises:
        InputError: If a player cannot be found or does not play this game, or if an argument is
            out of range.

    Example:
        >>> import arena
        >>> result = arena.play("levels", "merge-sort", arena.Game("single-item", 8))
        >>> result.verdict
        'ok'
        >>> result.forces <= result.mistakes <= result.bound
        True
    """
    scenario = checked_scenario(game, world)
    with find_plugin("learner", learner) as first, find_plugin("adversary", adversary) as second:
        fixture = Fixture(first, second, scenario, seed, rounds)
        return run_match(fixture, transcript=None if transcript is None else Path(transcript))


def checked_scenario(game: Game, world: AnyWorld | None, names: Names = NUMBERS) -> Scenario:
    """Check the game and the world that a user has passed, and return them as a scenario."""
    if not isinstance(game, Game):
        raise InputError(f"the game must be an arena.Game, not {brief(game)}")
    if world is not None:
        world = check_world(game, world)
    return Scenario(game, world, names=names)


def run_match(
    fixture: Fixture, watchers: Sequence[Watcher] = (), transcript: Path | None = None
) -> Result:
    """Play a fixture to its end. Each watcher is shown each round as it finishes."""
    with ExitStack() as cleanup:
        run = MatchRun(fixture, cleanup, watchers, transcript)
        return run.finish(run.let_adversary_play())


class MatchRun:
    """A match whose players have been started, so that its first round can be asked.

    Whatever must be closed afterwards (players, rehearsals, the transcript) is put on `cleanup`.
    If a player fails to start, `match` has already ended with its forfeit.
    """

    def __init__(
        self,
        fixture: Fixture,
        cleanup: ExitStack,
        watchers: Sequence[Watcher] = (),
        transcript: Path | None = None,
    ) -> None:
        self._fixture, self._cleanup = fixture, cleanup
        self._seed = bounded(fixture.seed, "the seed", 0, MAX_SEED)
        if fixture.rounds is not None:
            bounded(fixture.rounds, "the number of rounds", 0, MAX_ROUNDS)
        if reason := objection((fixture.learner, fixture.adversary), fixture.scenario):
            raise InputError(reason.words)

        self._terms = dict.fromkeys(ROLES, Terms())
        self._players: dict[Role, Any] = dict.fromkeys(ROLES)
        forfeits = [self._start(fixture.learner), self._start(fixture.adversary)]
        # The file is opened only now, so that a refused option does not erase an older transcript.
        self._writer = None
        if transcript is not None:
            self._writer = self._open_transcript(transcript)
            watchers = [self._writer.write_round, *watchers]
        self.match = self._new_match(watchers)
        for forfeit in filter(None, forfeits):
            self.match.end(forfeit)

    def let_adversary_play(self) -> MatchEnding:
        """Run the adversary's `play`, and return how the match ended."""
        if self.match.ending is not None:
            return self.match.ending
        try:
            self._players["adversary"].play(self.match)
        except BaseException as error:
            return self.match.adversary_ended(error)
        return self.match.adversary_ended(None)

    def finish(self, ending: MatchEnding) -> Result:
        """Return the result and add it to the transcript, or raise what aborted the match."""
        if isinstance(ending, Abort):
            raise ending.error
        if isinstance(ending, Forfeit):
            self._excuse_if_unsuited(ending)
        result = self._result(ending)
        if self._writer is not None:
            self._writer.write_result(result)
        return result

    def _excuse_if_unsuited(self, forfeit: Forfeit) -> None:
        """Raise Unsuited if the player failed at the outset by using an order that the game lacks.

        `ANY_GAME` once meant only games with an order, so such a player broke no promise. A later
        failure stays a forfeit, or a player could void a match that was going badly.
        """
        fixture = self._fixture
        reason = fixture.scenario.game.lacks(ORDER)
        plugin = fixture.learner if forfeit.role == "learner" else fixture.adversary
        needed_an_order = reason and forfeit.fault.kind == "no-order"
        if needed_an_order and plays_any_game(plugin.games) and self.match.rounds <= 1:
            advice = 'its `declines` can return game.lacks("order") to say so beforehand'
            unsuited = Unsuited(f"{plugin.name} cannot play this game: {reason}; {advice}")
            unsuited.role = forfeit.role
            raise unsuited

    def _start(self, plugin: Plugin) -> Forfeit | None:
        """Start one player, and return its forfeit if that fails."""
        role, game = plugin.role, self._fixture.scenario.game
        world = self._fixture.scenario.world if role == "adversary" else None
        try:
            self._terms[role] = plugin.terms(game)
            starting = plugin.start(game, derive_seed(self._seed, role), world)
            self._players[role] = self._cleanup.enter_context(starting)
        except Fault as fault:
            return Forfeit(role, "start", fault)
        return None

    def _open_transcript(self, path: Path) -> TranscriptWriter:
        fixture, scenario = self._fixture, self._fixture.scenario
        players = {"learner": fixture.learner.name, "adversary": fixture.adversary.name}
        about = players | {"seed": self._seed}
        writer = TranscriptWriter(path, scenario.game, about | scenario.names.to_json())
        self._cleanup.callback(writer.close)
        return writer

    def _new_match(self, watchers: Sequence[Watcher]) -> LiveMatch:
        fixture, game = self._fixture, self._fixture.scenario.game
        own_limit = self._terms["adversary"].round_limit
        if own_limit is None:
            own_limit = Adversary.round_limit(game)
        limit = own_limit if fixture.rounds is None else fixture.rounds
        match = LiveMatch(game, self._players["learner"], limit, watchers)
        if fixture.most_mistakes is not None:
            match.most_mistakes = fixture.most_mistakes

        # A lower limit on rounds does not shorten the rehearsals. The adversary then plans as it
        # would have, and so a short match is the start of the full one.
        rehearsal_limit = max(limit, own_limit)
        steps = fixture.rehearsal_steps
        rehearsals = Rehearsals(match, fixture.learner, game, self._seed, rehearsal_limit, steps)
        self._cleanup.callback(rehearsals.close)
        self._rehearsals = rehearsals
        match.new_rehearsal = rehearsals.open
        return match

    def _result(self, ending: MatchEnding) -> Result:
        fixture, match, terms = self._fixture, self.match, self._terms
        mistakes = match.mistakes
        cut_short, names = self._rehearsals.cut_short, fixture.scenario.names
        judgement = judge(ending, match.rounds, mistakes.count, terms, names, cut_short)
        core = unanswered = None
        if isinstance(ending, Refused) and isinstance(ending.reason, Inconsistent):
            core = ending.reason.core
        if isinstance(ending, Forfeit) and ending.move == "predict":
            unanswered = ending.query
        return Result(
            game=fixture.scenario.game,
            learner=fixture.learner.name,
            adversary=fixture.adversary.name,
            seed=int(self._seed),
            rounds=match.rounds,
            mistakes=mistakes.count,
            bound=terms["learner"].promise,
            risk=terms["learner"].risk,
            forces=terms["adversary"].promise,
            world=match.witness() if core is None else None,
            core=core,
            unanswered=unanswered,
            last_mistake=mistakes.last_round,
            curve=mistakes.points(),
            learner_seconds=match.learner_seconds,
            rehearsal_predictions=self._rehearsals.predictions,
            cut_short=cut_short,
            blunders=None
            if match.blunders[None] or not match.counts_blunders
            else match.blunders[True],
            **judgement._asdict(),
        )
