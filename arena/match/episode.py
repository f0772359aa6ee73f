"""Episodes: matches in which the caller is the learner, and owns the loop.

An adversary's `play` blocks until the match is over. So it runs in a greenlet, which has a stack of
its own but needs no thread. Its learner hands each query to the caller, and is resumed with the
caller's prediction.
"""

import os
import threading
import weakref
from collections.abc import Callable
from contextlib import ExitStack
from contextvars import copy_context
from dataclasses import dataclass
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any, NoReturn, Self

from greenlet import GreenletExit, getcurrent, greenlet

from arena.game import NUMBERS, AnyWorld, Game, Names, Outcome, Query
from arena.game.validation import check_outcome
from arena.game.values import OutcomeLike
from arena.match.endings import Abort, Departure, MatchEnding
from arena.match.play import Fixture, MatchRun, checked_scenario
from arena.match.result import Result
from arena.match.rounds import LiveMatch
from arena.match.stand_ins import Caller
from arena.plugins import Adversary, MatchOver, find_plugin
from arena.referee import Ledger
from arena.support import InputError


@dataclass(slots=True)
class Step:
    """One round of an episode, as `Episode.step` returns it.

    Args:
        round: The number of the round, from 1.
        query: What was asked.
        prediction: The caller's prediction, or None if it was malformed.
        outcome: What happened. It is None if the adversary forfeited or the referee could not
            decide, and then the round is neither a mistake nor a blunder.
        mistake: Whether the prediction was wrong.
        blunder: Whether no world allowed the prediction, given the earlier rounds. Every blunder
            is a mistake. It is None if the referee's search ran past its budget.
        invalid: Why the prediction was malformed, or None if it was well formed.
    """

    round: int
    query: Query
    prediction: Outcome | None
    outcome: Outcome | None
    mistake: bool
    blunder: bool | None
    invalid: str | None


class Episode:
    """A match in which the caller is the learner: read `query`, and pass a prediction to `step`.

    It uses no thread, and any number of episodes can be open at once, also under asyncio. Each must
    be played in the thread that opened it. An episode that is closed or dropped early ends there.

    Args:
        game: The game and its size.
        adversary: A name, a subclass of `Adversary` or a `functools.partial`, as for `play`.
        seed: Seeds the adversary. The same seed and predictions give the same episode.
        rounds: The most rounds to play. By default the adversary's `round_limit` applies.
        transcript: A file to write the rounds to, which `arena verify` and `arena replay` read.
        world: The hidden world, for an adversary that takes one, as `random` does.

    Raises:
        InputError: If the adversary cannot be found or does not play this game, or if it rehearses,
            as `hunt` does. A rehearsal needs a copy of the learner, and an episode has none.

    Example:
        >>> import arena
        >>> with arena.Episode(arena.Game("single-item", 2), "merge-sort") as episode:
        ...     while not episode.done:
        ...         step = episode.step({min(episode.query.buyers)})
        >>> step.outcome, step.mistake, step.blunder
        (Outcome({1: (0,)}), True, False)
        >>> episode.result.verdict, episode.mistakes, episode.blunders
        ('ok', 1, 0)
    """

    _names: Names = NUMBERS  # what the transcript calls the buyers and items

    def __init__(
        self,
        game: Game,
        adversary: str | Callable[..., Adversary] = "exam",
        seed: int = 0,
        rounds: int | None = None,
        transcript: str | os.PathLike[str] | None = None,
        *,
        world: AnyWorld | None = None,
    ) -> None:
        scenario = checked_scenario(game, world, self._names)
        path = None if transcript is None else Path(transcript)
        self._game = game
        self._query: Query | None = None
        self._result: Result | None = None
        self._relay = _Relay()
        with ExitStack() as cleanup:
            opponent = cleanup.enter_context(find_plugin("adversary", adversary))
            fixture = Fixture(Caller("learner", self._relay), opponent, scenario, seed, rounds)
            self._run = MatchRun(fixture, cleanup, transcript=path)
            self._cleanup = cleanup.pop_all()
        weakref.finalize(self, self._cleanup.close)  # A dropped episode leaves no process behind.
        self._match = self._run.match
        self._match.checks_predictions = False
        self._match.new_rehearsal = partial(_refuse_rehearsal, self._match, opponent.name)
        self._playing = greenlet(self._run.let_adversary_play)
        self._playing.gr_context = copy_context()
        self._thread = threading.current_thread()  # No other thread can resume the greenlet.
        self._resume()

    @property
    def game(self) -> Game:
        """The game that is played."""
        return self._game

    @property
    def query(self) -> Query | None:
        """The query that awaits a prediction, or None once the episode is done."""
        return self._query

    @property
    def done(self) -> bool:
        """Whether the episode is over."""
        return self._query is None

    @property
    def rounds(self) -> int:
        """How many rounds have been played."""
        return self._match.rounds

    @property
    def round_limit(self) -> int:
        """The most rounds that it can have. `exam` plays them all, unless `rounds` raised it."""
        return self._match.limit

    @property
    def mistakes(self) -> int:
        """How many predictions were wrong so far."""
        return self._match.mistakes.count

    @property
    def blunders(self) -> int:
        """How many of the mistakes were predictions that no world allowed."""
        return self._match.blunders[True]

    @property
    def result(self) -> Result | None:
        """The result once the episode is done. It stays None if an error broke the match off."""
        return self._result

    def step(self, prediction: OutcomeLike) -> Step:
        """Predict the outcome of `query`, and play on until the next query or the end.

        Args:
            prediction: An `Outcome` or `{buyer: items}`. In `single-item` and `single-minded`, a
                collection of the winners also does. Anything malformed counts as a mistake and a
                blunder, and the episode goes on.

        Returns:
            The round that was played.

        Raises:
            InputError: If the episode is done, or was opened in another thread.
        """
        query, match, relay = self._query, self._match, self._relay
        if query is None:
            raise InputError("the episode is done, so there is no query to predict")
        if threading.current_thread() is not self._thread:
            raise InputError("an episode can be played only in the thread that opened it")
        number = match.rounds + 1
        predicted = invalid = None
        try:
            predicted = self._read(prediction, query)
        except InputError as error:
            invalid = str(error)
        handed = _impossible_outcome(match.ledger, query) if predicted is None else predicted
        relay.outcome = None
        self._resume(handed)
        outcome = relay.outcome
        if outcome is None or match.mistakes.last_round != number:
            return Step(number, query, predicted, outcome, False, False, invalid)
        return Step(number, query, predicted, outcome, True, match.last_was_blunder, invalid)

    def close(self) -> None:
        """End the episode after its last whole round and set `result`, unless it is done."""
        if self._query is None:
            return
        if threading.current_thread() is self._thread:
            self._resume(None)
        else:  # The adversary cannot be resumed from here, but the match can end without it.
            self._query = None
            self._match.end(Departure("learner"))
            self._finish(self._match.adversary_ended(None))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __reduce__(self) -> NoReturn:
        raise TypeError("an Episode cannot be copied or pickled; open another with the same seed")

    def _read(self, prediction: Any, query: Query) -> Outcome:
        """Return what the caller passed to `step` as an Outcome, or raise InputError."""
        return check_outcome(self._game, query, prediction)

    def _resume(self, *prediction: Outcome | None) -> None:
        """Let the adversary play until it asks its next query, or the match ends."""
        self._query = None
        self._playing.parent = getcurrent()  # The caller may be in another greenlet by now.
        handed_back = self._playing.switch(*prediction)
        if isinstance(handed_back, Query):
            self._query = handed_back
        else:
            self._finish(handed_back)

    def _finish(self, ending: MatchEnding) -> None:
        with self._cleanup:
            self._result = self._run.finish(ending)


class _Relay:
    """The learner inside an episode's match, which passes each query out to the caller.

    It must not refer to its Episode, or a dropped episode would never be cleaned up.
    """

    outcome: Outcome | None = None

    def predict(self, query: Query) -> Outcome:
        try:
            prediction: Outcome | None = getcurrent().parent.switch(query)
        except GreenletExit:  # The episode was dropped.
            prediction = None
        if prediction is None:
            raise Departure("learner")
        return prediction

    def observe(self, query: Query, outcome: Outcome) -> None:
        self.outcome = outcome


def _refuse_rehearsal(match: LiveMatch, adversary: str) -> NoReturn:
    cause = f"{adversary} rehearses against copies of the learner, and an episode has none"
    words = f"{cause}; choose another adversary, or write an arena.Learner and use arena.play"
    match.end(Abort(InputError(words)))
    raise MatchOver


def _impossible_outcome(ledger: Ledger, query: Query) -> Outcome:
    """Return a well-formed outcome that cannot happen, to stand for a malformed prediction.

    The adversary, the transcript and `arena replay` then all see a mistake and a blunder.
    """
    nobody = Outcome()
    if ledger.is_blunder(query, nobody):
        return nobody
    # No rule lets a buyer take two copies of an item. A mechanism may, but not any number of them.
    greedy = (Outcome({query.buyers[0]: [0] * copies}) for copies in count(2))
    return next(outcome for outcome in greedy if ledger.is_blunder(query, outcome) is not False)
