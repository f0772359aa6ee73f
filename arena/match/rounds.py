"""The round loop: it stands between the players, and lays each failure at its author's door."""

from __future__ import annotations

import sys
import traceback
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from math import inf
from time import perf_counter
from typing import NamedTuple, NoReturn

from arena.game.game import Game
from arena.game.validation import asked_query, check_outcome, check_query, offered_outcomes
from arena.game.values import Outcome, OutcomeLike, Query, QueryLike, World
from arena.match.departure import Departure
from arena.match.result import MistakeCurve
from arena.plugins.base import DistantLearner, Learner, Match, MatchOver, Rehearsal, RehearsalOver
from arena.plugins.blame import mishap_behind
from arena.plugins.plugin import Role
from arena.referee.errors import Undecided
from arena.referee.ledger import Ledger
from arena.referee.lies import Inconsistent
from arena.support.errors import Malformed
from arena.support.faults import Fault


class Played(NamedTuple):
    """A finished round, and the mistakes up to and with it."""

    number: int
    query: Query
    prediction: Outcome
    outcome: Outcome
    mistakes: int


Watcher = Callable[[Played], None]


@dataclass(frozen=True, slots=True)
class Forfeit:
    role: Role
    move: str  # what the player was doing, such as "predict"
    fault: Fault
    query: Query | None = None


class RoundLimit:
    """The adversary asked for one round more than the match has."""


@dataclass(frozen=True, slots=True)
class Abort:
    """A failure that is neither player's, such as a full disk or Ctrl-C."""

    error: BaseException


@dataclass(frozen=True, slots=True)
class Stranded:
    """The adversary did not outlive a rehearsal's end, which is held against nobody."""

    cause: str


Stop = Forfeit | RoundLimit | Stranded | Departure | Abort | Inconsistent | Undecided


class LiveMatch(Match):
    """Once `stop` is set it stays set, so an adversary gains nothing by catching an exception."""

    def __init__(
        self, game: Game, learner: Learner, limit: int, watchers: Sequence[Watcher] = ()
    ) -> None:
        self.new_rehearsal: Callable[[], Rehearsal] = super().rehearse
        self._game, self._learner, self._limit, self._watchers = game, learner, limit, watchers
        self._ledger = Ledger(game)
        self._open: tuple[Query, Outcome] | None = None
        self._observed: Query | None = None
        self.most_mistakes: float = inf
        self.rounds = 0
        self.mistakes = MistakeCurve()
        self.learner_seconds = 0.0
        self.stop: Stop | None = None

    def ask(self, buyers: QueryLike, prices: Iterable[int] | None = None) -> Outcome:
        if self.stop is not None:
            self._unwind()
        if self._open is not None:
            self._refuse("ask", Malformed("the last query has not been revealed"))
        if self.rounds >= self._limit or self.mistakes.count > self.most_mistakes:
            self._end(RoundLimit())
        try:
            query = asked_query(self._game, buyers, prices)
        except Malformed as error:
            self._refuse("ask", error)
        started = perf_counter()
        try:
            guess = self._learner.predict(query)
            try:
                prediction = check_outcome(self._game, query, guess)
            except Malformed as error:
                raise Fault.malformed(error) from None
        except BaseException as error:
            self._learner_failed("predict", query, error)
        self.learner_seconds += perf_counter() - started
        self._open = query, prediction
        return prediction

    def reveal(self, outcome: OutcomeLike) -> None:
        if self.stop is not None:
            self._unwind()
        if self._open is None:
            self._refuse("reveal", Malformed("no query has been asked"))
        query, prediction = self._open
        try:
            truth = check_outcome(self._game, query, outcome)
        except Malformed as error:
            self._refuse("reveal", error)
        self._settle(query, prediction, [], truth)

    def _settle(
        self, query: Query, prediction: Outcome, preferred: list[Outcome], last_resort: Outcome
    ) -> Outcome:
        """Ends the round with the first of `preferred` that is allowed, or else `last_resort`."""
        self._open, truth = None, last_resort
        try:
            for truth in preferred:
                if self._ledger.accepts(query, truth):
                    break
            else:
                self._ledger.record(query, truth := last_resort)
        except (Inconsistent, Undecided) as refusal:
            # The round goes on record, so that anyone can check it, but it is no mistake.
            self.stop = refusal
            self._show(Played(self.rounds + 1, query, prediction, truth, self.mistakes.count))
            self.rounds += isinstance(refusal, Inconsistent)
            raise
        except BaseException as error:
            self._end(Abort(error))
        self.rounds += 1
        if prediction._taken != truth._taken:
            self.mistakes.add(self.rounds)
        if self._watchers:
            self._show(Played(self.rounds, query, prediction, truth, self.mistakes.count))
        started = perf_counter()
        self._observed = query
        try:
            self._learner.observe(query, truth)
        except BaseException as error:
            self._learner_failed("observe", query, error)
        self.learner_seconds += perf_counter() - started
        return truth

    def allows(self, query: QueryLike, outcome: OutcomeLike) -> bool:
        if self.stop is not None:
            self._unwind()
        asked = check_query(self._game, query)
        shown = check_outcome(self._game, asked, outcome)
        try:
            return self._ledger.allows(asked, shown)
        except Undecided as undecided:
            self._end(undecided)
        except BaseException as error:
            self._end(Abort(error))

    def witness(self) -> World:
        return self._ledger.witness()

    def contradict(
        self,
        buyers: QueryLike,
        outcomes: Iterable[OutcomeLike],
        prices: Iterable[int] | None = None,
    ) -> Outcome:
        if self.stop is not None:
            self._unwind()
        move = "ask"
        try:
            query = asked_query(self._game, buyers, prices)
            move = "contradict"
            offered = offered_outcomes(self._game, query, outcomes)
        except Malformed as error:
            self._refuse(move, error)
        prediction = self.ask(query)
        others = [other for other in offered if other != prediction]
        # With no other allowed it reveals the prediction, or if that is not on offer, a lie.
        last_resort = prediction if len(others) < len(offered) else offered[0]
        return self._settle(query, prediction, others, last_resort)

    def rehearse(self) -> Rehearsal:
        if self.stop is not None:
            self._unwind()
        return self.new_rehearsal()

    def adversary_ended(self, error: BaseException | None) -> None:
        """Notes how `play` came back, unless the match was over before that."""
        if (
            error is not None
            and not isinstance(self.stop, Abort)
            and (mishap := mishap_behind(error))
        ):
            self.stop = Abort(mishap)
        if isinstance(self._learner, DistantLearner) and not isinstance(self.stop, Abort):
            try:
                self._learner.catch_up()
            except Fault as late:  # it came before whatever else ended the match
                self.stop = Forfeit("learner", "observe", late, self._observed)
        if self.stop is None:
            query = self._open and self._open[0]
            if isinstance(error, RehearsalOver):
                self.stop = Stranded(str(error))
            elif isinstance(error, Departure):
                self.stop = error
            elif error is not None:
                fault = Fault.from_exception(error)
                self.stop = Forfeit("adversary", fault.move or "play", fault, query)
            elif query is not None:
                fault = Fault("returned without revealing its last query")
                self.stop = Forfeit("adversary", "play", fault, query)

    def _show(self, played: Played) -> None:
        try:
            for watcher in self._watchers:
                watcher(played)
        except BaseException as error:
            self._end(Abort(error))

    def _refuse(self, move: str, error: Malformed) -> NoReturn:
        self.stop = Forfeit("adversary", move, Fault.malformed(error), self._open and self._open[0])
        raise error

    def _learner_failed(self, move: str, query: Query | None, error: BaseException) -> NoReturn:
        if isinstance(error, Departure):
            self._end(error)
        if (mishap := mishap_behind(error)) or _out_of_stack(error):
            self._end(Abort(mishap or error))
        fault = Fault.from_exception(error)
        if fault.move == "observe":
            self._end(Forfeit("learner", "observe", fault, self._observed))
        self._end(Forfeit("learner", move, fault, query))

    def _end(self, stop: Stop) -> NoReturn:
        if isinstance(stop, Abort) and _out_of_stack(stop.error):
            raise stop.error  # the adversary's doing, so it comes back as its fault
        self.stop = stop
        self._unwind()

    def _unwind(self) -> NoReturn:
        raise MatchOver


def _out_of_stack(error: BaseException) -> bool:
    """Whether the adversary had used up the stack before it called us."""
    return isinstance(error, RecursionError) and (
        sum(1 for _ in traceback.walk_stack(sys._getframe())) > sys.getrecursionlimit() // 2
    )
