"""An adversary that knows the learner's algorithm, as the paper's does, though not its coins."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from math import inf
from typing import TYPE_CHECKING

from arena import ANY_GAME, Adversary, Game, InputError, Match, RehearsalOver

from .duels import Duels
from .mutations import Breeder
from .plans import MatchPlan, OutOfSteps, Run

if TYPE_CHECKING:
    from numpy.random import Generator

Sort = Callable[[Duels, Match], list[int]]

# Work is counted in steps, of about a peek each, so that a seed plays the same on any machine.
_STEPS, _STEPS_PER_QUERY, _MOST_STEPS = 60_000, 60, 600_000
_PATIENCE = 0.3  # the share of its steps that it spends without a gain, for each unit of effort
_REHEARSAL_STEPS, _PROBE_STEPS = 40, 200
_SLOWNESS = 12  # a learner that is slow, or randomised and so hard to plan for, gets fewer steps
_TINY, _FEW_QUERIES = 4, 24  # buyers, and queries
_MOST_BUYERS, _MOST_WANTS, _MOST_ITEMS = 1_000, 10_000, 200


class Hunt(Adversary):
    """Rehearses against the learner, then plays the worst match that it found."""

    games = ANY_GAME

    def __init__(self, game: Game, rng: Generator, effort: float = 1) -> None:
        super().__init__(game, rng)
        if type(effort) not in (int, float) or not 0 < effort < inf:
            raise InputError(f"effort must be a number above 0, not {effort!r}")
        self._effort = effort

    def play(self, match: Match) -> None:
        search = WorstCaseSearch(match, self.game, self.rng, self._effort)
        with suppress(RehearsalOver):  # a learner that will not rehearse meets the best so far
            search.run()
        search.perform()

    @classmethod
    def declines(cls, game: Game) -> str | None:
        if game.buyers > _MOST_BUYERS or game.item_count > _MOST_ITEMS:
            return f"needs at most {_MOST_BUYERS:,} buyers and {_MOST_ITEMS} items"
        if game.buyers * game.item_count > _MOST_WANTS:
            return f"needs buyers × items to be at most {_MOST_WANTS:,}"
        return None

    @classmethod
    def round_limit(cls, game: Game) -> int:
        # A learner that never learns would be asked for ever.
        prices = game.item_count * min(game.value_count, 128) * game.priced
        return 500 + 4 * game.buyers * (game.buyers * max(4, game.item_count**2) + 8 * prices)


class WorstCaseSearch:
    """Tries plans that are known to hurt, and then climbs from the best, keeping ties."""

    def __init__(self, match: Match, game: Game, rng: Generator, effort: float) -> None:
        self._match, self._game, self._effort = match, game, effort
        self._breeder = Breeder(game, rng)
        self._wish = self._breeder.rivals[0]
        self._orders = [list(reversed(range(game.buyers)))]
        self._best = Run(match, self._breeder.plan(self._orders[0], self._breeder.rivals))
        queries = len(self._best.plan.menu.queries)
        self._budget = effort * min(_MOST_STEPS, max(_STEPS, _STEPS_PER_QUERY * queries))
        self._spent = self._spent_at_gain = 0.0
        self._peeks = False
        self._sort: Sort | None = None  # played live, if that beats the best plan

    def run(self) -> None:
        self._size_up()
        for order in dict.fromkeys(map(tuple, self._orders)):
            self._try(self._breeder.plan(order, self._breeder.rivals))
        self._try_a_sort()
        for plan in self._breeder.openers(self._best.plan.answers.world.order):
            if self._spent < self._budget:
                self._try(plan)
        if self._spent < self._budget:
            self._try(replace(self._best.plan, eager=True))
        self._climb()
        most = self._best.mistakes
        for sort in () if self._peeks else (Duels.selection_sort, Duels.insertion_sort):
            with self._match.rehearse() as rehearsal:
                if (drawn := self._duelled(rehearsal, sort)) > most:
                    self._sort, most = sort, drawn

    def perform(self) -> None:
        best = self._best
        if self._sort:
            self._duelled(self._match, self._sort)
        elif not best.peeks:
            Run(self._match, best.plan).play()
        else:
            real = Run(self._match, best.script())
            real.open()
            if not best.finished or real.predictions != best.predictions:
                real.finish()

    def _try_a_sort(self) -> None:
        if self._peeks and self._spent < self._budget:
            duels = Duels(self._game, self._wish)
            with self._match.rehearse() as rehearsal, suppress(RehearsalOver):
                plan = self._breeder.plan(duels.insertion_sort(rehearsal), self._breeder.rivals)
                rehearsal.close()
                self._try(replace(plan, opening=tuple(duels.played)))

    def _climb(self) -> None:
        """In a tiny game a climb soon ends, and others from random worlds find the very worst."""
        current, stale, buyers = self._best, 0, self._game.buyers
        patience = self._budget * (1 if buyers <= _TINY else _PATIENCE * self._effort)
        while self._spent < min(self._budget, self._spent_at_gain + patience):
            if stale > 5 ** (buyers - 1) // 3 + 10:
                current, stale = self._try(self._breeder.stranger(self._orders[0])), 0
            trial = self._try(self._breeder.variation(current))
            stale = 0 if trial.mistakes > current.mistakes else stale + 1
            current = trial if trial.mistakes >= current.mistakes else current

    def _size_up(self) -> None:
        """Peeks are of use if the learner plays alike with them and without, whatever its seed."""
        with self._match.rehearse() as first, suppress(RehearsalOver):
            slow = "slow" in first.tags
            probe = Run(first, self._best.plan, True, _PROBE_STEPS)
            with suppress(OutOfSteps):
                probe.play()
            first.close()
            with self._match.rehearse() as second:
                again = Run(second, probe.script())
                again.open()
            if again.predictions == probe.predictions:
                with self._match.rehearse() as third:
                    duels = Duels(self._game, self._wish)
                    untaught = duels.reversed_order(third)
                    duels.teach(third, range(self._game.buyers))
                    self._orders[:0] = duels.reversed_order(third), untaught
                self._peeks = True
        if slow or not self._peeks:
            few = len(self._best.plan.menu.queries) <= _FEW_QUERIES
            self._budget /= _SLOWNESS / 4 if few else _SLOWNESS

    def _try(self, plan: MatchPlan) -> Run:
        with self._match.rehearse() as rehearsal:
            # A plan that is cut short still counts for what it drew, so the last may overrun.
            run = Run(rehearsal, plan, self._peeks, self._budget)
            try:
                with suppress(OutOfSteps):
                    run.play()
            except RehearsalOver:
                self._keep_if_best(run)
                self._match.rehearse().close()  # raises again if it is our time that ran out
                if not self._peeks:  # it fails, or never stops erring: nothing is worse
                    self._best = run
                    raise
                self._peeks = False  # a peek may be what upset it
                return self._try(run.script())
        self._spent += _REHEARSAL_STEPS + run.steps + len(plan.menu.queries) // 2
        self._keep_if_best(run)
        return run

    def _keep_if_best(self, run: Run) -> None:
        if run.mistakes > self._best.mistakes:
            self._best, self._spent_at_gain = run, self._spent

    def _duelled(self, match: Match, sort: Sort) -> int:
        """Lets the learner's own guesses pick the order, which works whatever its coins."""
        duels = Duels(self._game, self._wish)
        order = sort(duels, match)
        run = Run(match, self._breeder.plan(order, self._breeder.rivals))
        run.play()
        return duels.mistakes + run.mistakes
