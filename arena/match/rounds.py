"""The round loop. It passes each move between the players, and decides whose fault a failure is."""

import sys
import traceback
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from math import inf
from time import perf_counter
from typing import Any, NamedTuple, NoReturn, TypeVar

from arena.game import AnyWorld, Game, Outcome, Query, QueryLike
from arena.game.validation import asked_query, check_outcome, check_query, offered_outcomes
from arena.game.values import OutcomeLike, other_outcomes
from arena.match import endings
from arena.match.endings import Abort, Departure, Finished, Forfeit, MatchEnding, Refused, Stranded
from arena.match.result import MistakeCurve
from arena.plugins import Learner, Match, MatchOver, Rehearsal
from arena.plugins.base import DistantLearner, RehearsalOver
from arena.plugins.blame import is_made_up, mishap_behind
from arena.plugins.learner_state import state_digest
from arena.referee import Inconsistent, Ledger, Undecided
from arena.support import Fault
from arena.support.errors import Malformed


class Played(NamedTuple):
    """A finished round. `mistakes` counts those of the whole match, including this round."""

    number: int
    query: Query
    prediction: Outcome
    outcome: Outcome
    mistakes: int
    blunder: bool | None = False  # None if the referee could not decide.


Watcher = Callable[[Played], None]
Answer = TypeVar("Answer")


class LiveMatch(Match):
    """The match that an adversary is handed, which has the real learner and referee behind it.

    `ending` is None while the match goes on, and only `end` sets it. From then on, each further
    move raises MatchOver.
    """

    def __init__(
        self, game: Game, learner: Learner, limit: int, watchers: Sequence[Watcher] = ()
    ) -> None:
        self.new_rehearsal: Callable[[], Rehearsal] = super().rehearse
        self._game, self._learner, self._watchers = game, learner, watchers
        self.limit = limit
        self.ledger = Ledger(game)
        self._open: tuple[Query, Outcome] | None = None  # asked and predicted, but not revealed
        self._observed: Query | None = None  # the last query whose outcome the learner was sent
        self.most_mistakes: float = inf
        self.checks_predictions = True  # An episode has checked each one before it hands it in.
        self.counts_blunders = True
        self.rounds = 0
        self.mistakes = MistakeCurve()
        self.blunders: Counter[bool | None] = Counter()  # each mistake, by whether it was one
        self.last_was_blunder: bool | None = False
        self.learner_seconds = 0.0
        self.ending: MatchEnding | None = None

    def ask(self, buyers: QueryLike, prices: Iterable[int] | None = None) -> Outcome:
        self._begin_round()
        try:
            query = asked_query(self._game, buyers, prices)
        except Malformed as error:
            self._reject("ask", error)
        return self._prediction_for(query)

    def _begin_round(self) -> None:
        """Raise unless the adversary may ask a query now."""
        if self.ending is not None:
            self._unwind()
        if self._open is not None:
            self._reject("ask", Malformed("the last query has not been revealed"))
        if self.rounds >= self.limit or self.mistakes.count > self.most_mistakes:
            self._stop(endings.RoundLimit())

    def _prediction_for(self, query: Query) -> Outcome:
        started = perf_counter()
        try:
            prediction: Any = self._learner.predict(query)
            if self.checks_predictions:
                try:
                    prediction = check_outcome(self._game, query, prediction)
                except Malformed as error:
                    raise Fault.malformed(error) from None
        except BaseException as error:
            self._learner_failed("predict", query, error)
        self.learner_seconds += perf_counter() - started
        self._open = query, prediction
        return self._open[1]

    def reveal(self, outcome: OutcomeLike) -> None:
        if self.ending is not None:
            self._unwind()
        if self._open is None:
            self._reject("reveal", Malformed("no query has been asked"))
        query, prediction = self._open
        try:
            truth = check_outcome(self._game, query, outcome)
        except Malformed as error:
            self._reject("reveal", error)
        self._settle(query, prediction, [], truth)

    def allows(self, query: QueryLike, outcome: OutcomeLike) -> bool:
        return self._consult(self.ledger.allows, query, outcome)

    def another_outcome(self, query: QueryLike, outcome: OutcomeLike) -> Outcome | None:
        return self._consult(self.ledger.another_outcome, query, outcome)

    def _consult(
        self, referee: Callable[[Query, Outcome], Answer], query: QueryLike, outcome: OutcomeLike
    ) -> Answer:
        """Put a question about a round to the referee, without playing the round."""
        if self.ending is not None:
            self._unwind()
        asked = check_query(self._game, query)
        shown = check_outcome(self._game, asked, outcome)
        try:
            return referee(asked, shown)
        except Undecided as undecided:
            self._stop(Refused(undecided))
        except BaseException as error:
            self._abort(error)

    def witness(self) -> AnyWorld:
        return self.ledger.witness()

    def contradict(
        self,
        buyers: QueryLike,
        outcomes: Iterable[OutcomeLike],
        prices: Iterable[int] | None = None,
    ) -> Outcome:
        if self.ending is not None:
            self._unwind()
        move = "ask"
        try:
            query = asked_query(self._game, buyers, prices)
            move = "contradict"
            offered = offered_outcomes(self._game, query, outcomes)
        except Malformed as error:
            self._reject(move, error)
        self._begin_round()
        prediction = self._prediction_for(query)
        others = other_outcomes(offered, prediction)
        # If none of the others is allowed, the prediction is revealed. If the prediction was not
        # offered either, every offer is a lie, and the first one goes on record as such.
        last_resort = prediction if len(others) < len(offered) else offered[0]
        return self._settle(query, prediction, others, last_resort)

    def rehearse(self) -> Rehearsal:
        if self.ending is not None:
            self._unwind()
        return self.new_rehearsal()

    def digest_learner(self, most_values: int) -> str | None:
        """Return a digest of the learner's state, or None if it cannot be seen or is too large."""
        if self.ending is not None:
            self._unwind()
        try:
            if isinstance(self._learner, DistantLearner):
                return self._learner.fingerprint(most_values)
            return state_digest(self._learner, most_values)
        except BaseException as error:
            self._learner_failed("observe", None, error)

    def end(self, ending: MatchEnding) -> None:
        """End the match, unless it has ended already in a way that stands against this one."""
        self.ending = endings.prevailing(self.ending, ending)

    def adversary_ended(self, error: BaseException | None) -> MatchEnding:
        """Note that the adversary's `play` has returned or raised, and return the final ending."""
        mishap = None if error is None else mishap_behind(error)
        if mishap is not None:
            self.end(Abort(mishap))
        if isinstance(self._learner, DistantLearner) and not isinstance(self.ending, Abort):
            try:
                self._learner.catch_up()
            except Fault as fault:
                self.end(Forfeit("learner", "observe", fault, self._observed))
        ending = self.ending or self._adversarys_ending(error)
        self.end(ending)
        return ending

    def _adversarys_ending(self, error: BaseException | None) -> MatchEnding:
        """Return the ending of a match that was still going when the adversary left `play`."""
        # A player that raises one of these by hand, to get out of its promise, forfeits.
        if isinstance(error, RehearsalOver) and not is_made_up(error):
            return Stranded(str(error))
        if isinstance(error, Departure) and not is_made_up(error):
            return error
        if error is not None:
            fault = Fault.from_exception(error)
            return Forfeit("adversary", fault.move or "play", fault, self._open_query())
        if self._open is not None:
            fault = Fault.of_kind("unrevealed")
            return Forfeit("adversary", "play", fault, self._open_query())
        return Finished()

    def _settle(
        self, query: Query, prediction: Outcome, preferred: list[Outcome], last_resort: Outcome
    ) -> Outcome:
        """End the round with the first of `preferred` that is allowed, or else `last_resort`.

        Each of `preferred` must differ from the prediction.
        """
        self._open = None
        truth = last_resort
        is_mistake = prediction._taken != truth._taken or prediction.signal != truth.signal
        blunder: bool | None = False
        try:
            # Only the earlier rounds may rule the prediction out, so this cannot wait.
            if self.counts_blunders and (preferred or is_mistake):
                blunder = self.ledger.is_blunder(query, prediction)
            for truth in preferred:
                if self.ledger.accepts(query, truth):
                    is_mistake = True
                    break
            else:
                truth = last_resort
                self.ledger.record(query, truth)
        except (Inconsistent, Undecided) as reason:
            # The round goes on record, so that anyone can check it, but it counts as no mistake.
            self.end(Refused(reason))
            self._show(Played(self.rounds + 1, query, prediction, truth, self.mistakes.count))
            if isinstance(reason, Inconsistent):
                self.rounds += 1
            raise
        except BaseException as error:
            self._abort(error)
        self.rounds += 1
        if is_mistake:
            self.mistakes.add(self.rounds)
            self.blunders[blunder] += 1
            self.last_was_blunder = blunder
        if self._watchers:
            self._show(Played(self.rounds, query, prediction, truth, self.mistakes.count, blunder))
        started = perf_counter()
        self._observed = query
        try:
            self._learner.observe(query, truth)
        except BaseException as error:
            self._learner_failed("observe", query, error)
        self.learner_seconds += perf_counter() - started
        return truth

    def _show(self, played: Played) -> None:
        try:
            for watcher in self._watchers:
                watcher(played)
        except BaseException as error:
            self._abort(error)

    def _open_query(self) -> Query | None:
        return None if self._open is None else self._open[0]

    def _reject(self, move: str, error: Malformed) -> NoReturn:
        """Make the adversary forfeit for a malformed move, and show it the error."""
        self.end(Forfeit("adversary", move, Fault.malformed(error), self._open_query()))
        raise error

    def _learner_failed(self, move: str, query: Query | None, error: BaseException) -> NoReturn:
        if isinstance(error, Departure) and not is_made_up(error):
            self._stop(error)
        mishap = mishap_behind(error)
        if mishap is not None or _out_of_stack(error):
            self._abort(mishap or error)
        fault = Fault.from_exception(error)
        if fault.move == "observe":  # A child reports this only when it is next asked to predict.
            self._stop(Forfeit("learner", "observe", fault, self._observed))
        self._stop(Forfeit("learner", move, fault, query))

    def _abort(self, error: BaseException) -> NoReturn:
        """Stop for an error that is not the learner's, and as a rule not the adversary's."""
        if _out_of_stack(error):
            raise error  # It passes up through the adversary, which forfeits for it.
        self._stop(Abort(error))

    def _stop(self, ending: MatchEnding) -> NoReturn:
        self.end(ending)
        self._unwind()

    def _unwind(self) -> NoReturn:
        """Raise what tells the adversary that the match is over."""
        raise MatchOver


def _out_of_stack(error: BaseException) -> bool:
    """Say whether `error` came about because the adversary had used up most of the stack."""
    if not isinstance(error, RecursionError):
        return False
    depth = sum(1 for _ in traceback.walk_stack(sys._getframe()))
    return depth > sys.getrecursionlimit() // 2
