"""Matches that an adversary plays aside, against copies of the learner, to find its weak spots."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import ExitStack
from math import inf
from time import monotonic
from typing import NoReturn

from arena.game.game import Game
from arena.game.validation import check_outcome, check_query
from arena.game.values import Outcome, QueryLike
from arena.match.rounds import Abort, Forfeit, LiveMatch, Played, RoundLimit
from arena.plugins.base import DistantLearner, Learner, MatchOver, Rehearsal, RehearsalOver
from arena.plugins.blame import mishap_behind
from arena.plugins.plugin import Plugin
from arena.support.errors import InputError
from arena.support.faults import Fault
from arena.support.progress import report
from arena.support.seeds import derive_seed

MOST_OPEN = 16  # each may hold a process, so one more ends the oldest


class Stage:
    """The rehearsals of one match."""

    def __init__(
        self,
        real: LiveMatch,
        learner: Plugin,
        game: Game,
        seed: int,
        limit: int,
        seconds: float | None,
    ) -> None:
        self.real, self.game, self.limit = real, game, limit
        self.count = 0
        self._seconds, self._deadline = seconds, inf
        self._learner, self._seed = learner, seed
        self._open: dict[LiveRehearsal, tuple[Plugin, ExitStack]] = {}
        self._idle: list[Plugin] = []

    def rehearse(self) -> Rehearsal:
        if "interactive" in self._learner.tags:
            raise RehearsalOver("a person cannot be copied")
        if self._seconds is not None and not self.count:
            self._deadline = monotonic() + self._seconds
        self.check_clock()
        if len(self._open) >= MOST_OPEN:
            next(iter(self._open)).close()
        self.count += 1
        seat, seed = ExitStack(), derive_seed(self._seed, f"rehearsal {self.count}")
        try:
            self.report()
            self._idle = self._idle or [self._learner.understudy()]
            learner = seat.enter_context(self._idle[-1].start(self.game, seed, None))
        except BaseException as error:
            mishap = mishap_behind(error)
            if mishap is None and isinstance(error, Fault | InputError):
                raise RehearsalOver(f"the learner did not start: {error}") from None
            self.abort(Abort(mishap or error))
        rehearsal = LiveRehearsal(self, learner, self._learner.tags)
        self._open[rehearsal] = self._idle.pop(), seat
        return rehearsal

    def check_clock(self) -> None:
        if monotonic() > self._deadline:
            raise RehearsalOver(f"the {self._seconds:g} s for rehearsals are up")

    def report(self, _: Played | None = None) -> None:
        report(f"rehearsal {self.count:,}")

    def abort(self, stop: Abort) -> NoReturn:
        """What is nobody's fault ends the real match too."""
        self.real.stop = stop
        raise MatchOver

    def release(self, rehearsal: LiveRehearsal) -> None:
        if rehearsal in self._open:
            understudy, seat = self._open.pop(rehearsal)
            self._idle.append(understudy)
            seat.close()

    def close(self) -> None:
        # No last word is awaited from any of them: Ctrl-C may be what brought us here.
        for understudy in [*self._idle, *(busy for busy, _ in self._open.values())]:
            if understudy is not self._learner:
                understudy.dismiss()
        self._open.clear()


class LiveRehearsal(LiveMatch, Rehearsal):
    def __init__(self, stage: Stage, learner: Learner, tags: tuple[str, ...]) -> None:
        super().__init__(stage.game, learner, stage.limit, [stage.report])
        self._stage, self.tags = stage, tags

    def ask(self, buyers: QueryLike, prices: Iterable[int] | None = None) -> Outcome:
        self._stage.check_clock()
        return super().ask(buyers, prices)

    def peek(self, queries: Iterable[QueryLike]) -> list[Outcome]:
        if self.stop is not None:
            self._unwind()
        self._stage.check_clock()
        game, learner = self._game, self._learner
        if self._open is not None:
            raise InputError("the last query has not been revealed")
        asked = [check_query(game, query) for query in queries]
        try:
            self._stage.report()
            if isinstance(learner, DistantLearner):
                return learner.predict_each(asked)
            return [check_outcome(game, query, learner.predict(query)) for query in asked]
        except BaseException as error:
            self._learner_failed("predict", None, error)

    def rehearse(self) -> Rehearsal:
        return self._stage.real.rehearse()

    def close(self) -> None:
        self.stop = self.stop or _Closed()
        if not isinstance(self._stage.real.stop, Abort):
            self._stage.release(self)

    def _unwind(self) -> NoReturn:
        stop = self.stop
        if isinstance(stop, Abort):
            self._stage.abort(stop)
        self.close()
        if isinstance(stop, Forfeit):
            raise RehearsalOver(f"in {stop.move}, the {stop.role} {stop.fault.cause}")
        if isinstance(stop, _Closed):
            raise RehearsalOver(f"it was closed, or {MOST_OPEN} later ones were opened")
        if isinstance(stop, RoundLimit):
            raise RehearsalOver(f"it reached the limit of {self._limit:,} rounds")
        raise RehearsalOver("the referee did not accept its last round")


class _Closed(RoundLimit):
    """No round is left."""
