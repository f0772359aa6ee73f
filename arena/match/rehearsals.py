"""Practice matches, which an adversary plays against copies of the learner to find weak spots."""

from collections.abc import Iterable
from contextlib import ExitStack
from math import inf
from typing import NoReturn

from arena.game import Game, Outcome, Query, QueryLike
from arena.game.validation import check_outcome, check_query
from arena.match.endings import Abort, Finished, Forfeit, RoundLimit
from arena.match.rounds import LiveMatch, Played
from arena.plugins import Learner, MatchOver, Plugin, Rehearsal
from arena.plugins.base import DistantLearner, RehearsalOver
from arena.plugins.blame import mishap_behind
from arena.plugins.learner_state import MOST_VALUES
from arena.support import Budget, Fault, InputError, derive_seed, report, spend, stop_if_cancelled
from arena.support.budget import STEPS_PER_SECOND
from arena.support.clock import TICK_SECONDS, match_clock

MOST_OPEN = 16  # Each may hold a process, so opening one more closes the oldest.

STEPS_PER_PREDICTION = 40
# A learner that waits uses no processor time. So all rehearsals together also end after so many
# times its allowance, which a busy machine alone is unlikely to take.
_LONGEST_WAIT = 10
_SLOWEST_STEPS = 30  # Rehearsals with a limit on steps get so many times their usual time.


class Rehearsals:
    """Opens the rehearsals of one match, and keeps track of their time and their learners.

    Each open rehearsal has an understudy: a copy of the learner's plugin, which may hold a child
    process. When the rehearsal ends, its understudy waits idle for the next one.
    """

    def __init__(
        self, real: LiveMatch, learner: Plugin, game: Game, seed: int, limit: int, steps: float
    ) -> None:
        self.real, self.game, self.limit = real, game, limit
        self.count = 0
        self.predictions = 0  # by the learner's copies, in rounds and in peeks
        self.has_timed_out = False  # whether a copy passed a limit on time within one rehearsal
        self._steps = steps
        self._budget: Budget | None = None  # It starts with the first rehearsal.
        self._started = self._next_look = 0.0  # by the match's clock
        self._why_over: str | None = None
        self._learner, self._seed = learner, seed
        self._open: dict[LiveRehearsal, tuple[Plugin, ExitStack]] = {}
        self._idle: list[Plugin] = []

    def open(self) -> Rehearsal:
        """Start a rehearsal, or raise RehearsalOver if there can be none."""
        if "interactive" in self._learner.tags:
            raise RehearsalOver("a person cannot be copied")
        if "costly" in self._learner.tags:
            raise RehearsalOver("the learner is tagged costly, so it is never rehearsed")
        if self._budget is None and (self._steps < inf or self._learner.match_seconds):
            self._budget = Budget(_SLOWEST_STEPS * self._steps / STEPS_PER_SECOND, self._steps)
            self._started = match_clock().now()
        self.check_budget()
        if len(self._open) >= MOST_OPEN:
            oldest = next(iter(self._open))
            oldest.close()
        self.count += 1
        cleanup = ExitStack()
        seed = derive_seed(self._seed, f"rehearsal {self.count}")
        try:
            self.report()
            if not self._idle:
                self._idle.append(self._learner.understudy())
            learner = cleanup.enter_context(self._idle[-1].start(self.game, seed, None))
        except BaseException as error:
            mishap = mishap_behind(error)
            if mishap is None and isinstance(error, Fault | InputError):
                raise RehearsalOver(f"the learner did not start: {error}") from None
            self.abort(Abort(mishap or error))
        rehearsal = LiveRehearsal(self, learner, self._learner.tags)
        self._open[rehearsal] = self._idle.pop(), cleanup
        return rehearsal

    @property
    def cut_short(self) -> bool:
        return self.has_timed_out or (self._budget is not None and self._budget.cut_short)

    def check_budget(self) -> None:
        """Raise RehearsalOver if the steps or the time for rehearsals are used up."""
        if self._budget is None:
            return
        allowance = self._learner.match_seconds
        if not self._why_over and self._budget.is_spent():
            self._why_over = "the budget for rehearsals is spent"
        if not self._why_over and allowance and self._has_used(allowance):
            self._why_over = f"the {allowance:g} s for rehearsals are up"
            self._budget.cut()
        if self._why_over:
            raise RehearsalOver(self._why_over)

    def _has_used(self, allowance: float) -> bool:
        """Say whether the learner's copies have had so much processor time, or waited too long."""
        waited = match_clock().now() - self._started
        if waited < self._next_look:
            return False
        left = allowance - sum(each.processor_seconds() for each in self._understudies())
        self._next_look = waited + max(left, TICK_SECONDS)  # Asking the system is slow.
        return left <= 0 or waited > _LONGEST_WAIT * allowance

    def _understudies(self) -> list[Plugin]:
        return self._idle + [understudy for understudy, _ in self._open.values()]

    def count_predictions(self, count: int) -> None:
        self.predictions += count
        spend(count * STEPS_PER_PREDICTION)

    def report(self, _: Played | None = None) -> None:
        report(f"rehearsal {self.count:,}")
        stop_if_cancelled()

    def abort(self, ending: Abort) -> NoReturn:
        """End the real match as well, since a failure that is no player's spoils it too."""
        self.real.end(ending)
        raise MatchOver

    def release(self, rehearsal: "LiveRehearsal") -> None:
        if rehearsal in self._open:
            understudy, cleanup = self._open.pop(rehearsal)
            self._idle.append(understudy)
            cleanup.close()

    def close(self) -> None:
        """End all understudies without waiting for them, as the user may have pressed Ctrl-C."""
        for understudy in self._understudies():
            if understudy is not self._learner:
                understudy.dismiss()
        self._open.clear()


class LiveRehearsal(LiveMatch, Rehearsal):
    """A LiveMatch whose end raises RehearsalOver, which the adversary may catch and survive."""

    def __init__(self, owner: Rehearsals, learner: Learner, tags: tuple[str, ...]) -> None:
        super().__init__(owner.game, learner, owner.limit, [owner.report])
        self._owner, self.tags = owner, tags
        self.counts_blunders = False

    def _begin_round(self) -> None:
        self._owner.check_budget()
        super()._begin_round()

    def _prediction_for(self, query: Query) -> Outcome:
        prediction = super()._prediction_for(query)
        self._owner.count_predictions(1)
        return prediction

    def peek(self, queries: Iterable[QueryLike]) -> list[Outcome]:
        if self.ending is not None:
            self._unwind()
        self._owner.check_budget()
        game, learner = self._game, self._learner
        if self._open is not None:
            raise InputError("the last query has not been revealed")
        asked = [check_query(game, query) for query in queries]
        self._owner.count_predictions(len(asked))
        try:
            self._owner.report()
            if isinstance(learner, DistantLearner):
                return learner.predict_each(asked)
            return [check_outcome(game, query, learner.predict(query)) for query in asked]
        except BaseException as error:
            self._learner_failed("predict", None, error)

    def fingerprint(self) -> str | None:
        return self.digest_learner(MOST_VALUES)

    def rehearse(self) -> Rehearsal:
        return self._owner.real.rehearse()

    def close(self) -> None:
        self.end(Finished())
        if not isinstance(self._owner.real.ending, Abort):
            self._owner.release(self)

    def _unwind(self) -> NoReturn:
        ending = self.ending
        if isinstance(ending, Abort):
            self._owner.abort(ending)
        self.close()
        if isinstance(ending, Forfeit):
            self._owner.has_timed_out |= ending.fault.kind == "time"
            raise RehearsalOver(f"in {ending.move}, the {ending.role} {ending.fault.cause}")
        if isinstance(ending, Finished):
            raise RehearsalOver(f"it was closed, or {MOST_OPEN} later ones were opened")
        if isinstance(ending, RoundLimit):
            raise RehearsalOver(f"it reached the limit of {self.limit:,} rounds")
        raise RehearsalOver("the referee did not accept its last round")
