"""Runs all of `hunt`'s rehearsals, counts their cost, and keeps the worst for the learner."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from math import inf
from typing import NoReturn

from arena import Match, Query, RehearsalOver

from .plans import STEPS_PER_ROUND, MatchPlan, OutOfSteps, Run

_STEPS_PER_REHEARSAL = 40
# A loop that still draws mistakes after this many rounds is taken to do so for ever.
_ENDLESS_ROUNDS = 1_000


class NothingWorse(Exception):
    """The best run makes the learner fail, or err for ever, so the search is over."""


class PeeksUpsetIt(Exception):
    """The learner failed in a run with peeks, but not in the same run without them."""


class Rehearser:
    """Every search plays through this, so its `best` run is always one that really happened."""

    def __init__(self, match: Match, first_plan: MatchPlan) -> None:
        self.match = match
        self.best = Run(match, first_plan)
        self.peeks = False  # whether peeks tell what the learner of the real match will predict
        self.spent = 0.0
        self.spent_at_gain = 0.0  # the steps that had been spent when `best` last drew more
        self.relapse: Run | None = None  # the first run with two mistakes on one query

    @contextmanager
    def rehearse(self, plan: MatchPlan, most_steps: float = inf) -> Iterator[Run]:
        """Open a run for the caller to play. The block is left early if it runs out of steps."""
        with self.match.rehearse() as rehearsal:
            run = Run(rehearsal, plan, self.peeks, most_steps)
            try:
                with suppress(OutOfSteps):
                    yield run
            except RehearsalOver:
                self._note(run)
                self._find_the_cause(run)
        self._note(run)

    def attempt(self, plan: MatchPlan, most_steps: float = inf) -> Run:
        """Play a whole plan. If it is cut short, it still counts for the mistakes that it drew."""
        with self.rehearse(plan, most_steps) as run:
            run.play()
        self.spent += len(plan.menu.queries) // 2  # for building the menu
        return run

    def attempt_loop(self, plan: MatchPlan) -> None:
        """Play a plan that has a loop, and end the search if the mistakes do not stop."""
        rounds = len(plan.opening) + 3 * len(plan.loop) + _ENDLESS_ROUNDS
        with self.rehearse(plan, STEPS_PER_ROUND * rounds) as run:
            run.open()
        if run.looping:
            self.best = run
            raise NothingWorse

    def finish_the_best(self, most_steps: float) -> None:
        """If the best run stopped halfway, draw the mistakes that are left after it."""
        if self.peeks and not self.best.finished:
            self.attempt(self.best.script(), most_steps + STEPS_PER_ROUND * len(self.best.played))

    def _note(self, run: Run) -> None:
        self.spent += _STEPS_PER_REHEARSAL + run.steps
        if run.mistakes > self.best.mistakes:
            self.best, self.spent_at_gain = run, self.spent
        elif run.mistakes == self.best.mistakes and run.finished and not self.best.finished:
            self.best = run
        if self.relapse is None and len(set(run.missed)) < run.mistakes:
            self.relapse = run

    def _find_the_cause(self, run: Run) -> NoReturn:
        """Work out why a rehearsal ended early, and raise whatever should follow from that."""
        self.match.rehearse().close()  # This raises if it was the time for rehearsals that ran out.
        if not run.peeks:  # The learner failed, or was still erring at the round limit.
            self.best = run
            raise NothingWorse
        plan = run.script()
        if run.peeking_at:
            plan = plan.scripted([*run.played, self._fatal_query(plan, run.peeking_at)])
        self.peeks = False
        self.attempt(plan)
        raise PeeksUpsetIt

    def _fatal_query(self, plan: MatchPlan, queries: Sequence[Query]) -> Query:
        """Return the one of these queries that the learner fails on after the plan's opening."""
        query = queries[0]
        with self.match.rehearse() as rehearsal, suppress(RehearsalOver):
            Run(rehearsal, plan).open()
            for query in queries:
                rehearsal.peek([query])
        return query
