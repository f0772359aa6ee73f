"""A plan for a match, which is a world and the queries to try in it, and how one is rehearsed."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from math import inf
from typing import Any, NoReturn

from arena import Game, Match, Outcome, Query, Rehearsal, RehearsalOver

# Work is counted in steps and not in seconds, so that a seed plays the same on any machine.
# A peek at one query is one step.
_STEPS_PER_ROUND = 3
_STEPS_PER_FINGERPRINT = 8
_LONGEST_PEEK = 32
_STEPS_PER_REHEARSAL = 40
# A loop that still draws mistakes after this many rounds is taken to do so for ever.
_ENDLESS_ROUNDS = 1_000


class Answers(dict[Query, Outcome]):
    """What one world answers to each query, worked out when it is first needed."""

    def __init__(self, game: Game, world: Any) -> None:
        self.game, self.world = game, world
        # A mechanism's world has no order of priority, so the buyers' numbers stand in for one.
        self.order: Sequence[int] = range(game.buyers) if game.lacks("order") else world.order

    def __missing__(self, query: Query) -> Outcome:
        self[query] = outcome = self.game.outcome(self.world, query)
        return outcome


@dataclass(frozen=True)
class QueryMenu:
    """Queries in the order in which they are tried.

    A subset of the menu is an int, whose bit i stands for the query at position i.
    """

    queries: tuple[Query, ...]

    @cached_property
    def with_buyer(self) -> dict[int, int]:
        """For each buyer, the subset of the queries that include her."""
        subsets: dict[int, int] = {}
        for at, query in enumerate(self.queries):
            for buyer in query.buyers:
                subsets[buyer] = subsets.get(buyer, 0) | 1 << at
        return subsets

    @cached_property
    def smaller_than(self) -> dict[int, int]:
        """For each size of query, the subset of the queries that have fewer buyers."""
        sizes: dict[int, int] = {}
        for at, query in enumerate(self.queries):
            sizes[len(query.buyers)] = sizes.get(len(query.buyers), 0) | 1 << at
        return {size: sum(sizes[less] for less in sizes if less < size) for size in sizes}


@dataclass(frozen=True)
class MatchPlan:
    """How to play one match. The parts are played in the order in which they are listed here."""

    answers: Answers
    # These queries are played whatever the learner predicts.
    opening: tuple[Query, ...] = ()
    # These are played over and over, for as long as each lap draws a mistake.
    loop: tuple[Query, ...] = ()
    # This many mistakes are drawn from another menu.
    detour: tuple[QueryMenu, int] | None = None
    # Each of these is played once, if the learner gets it wrong.
    ending: tuple[Query, ...] = ()
    # Whatever it gets wrong here is played, until it gets everything right.
    menu: QueryMenu = QueryMenu(())
    style: str = "neighbours"  # the name of the menu's order
    eager: bool = False  # whether a mistake leads back to queries of any size, or only smaller ones

    def scripted(self, opening: Iterable[Query], loop: Iterable[Query] = ()) -> "MatchPlan":
        """Return a plan that plays these queries, and then goes through the same menu."""
        return replace(self, opening=tuple(opening), loop=tuple(loop), detour=None, ending=())


class OutOfSteps(Exception):
    """A run has done all the work that it may."""


@dataclass
class Run:
    """The rounds of one match or rehearsal, all in the world of one plan.

    With `peeks`, it looks at the learner's predictions first and plays only the wrong ones.
    Without, the only way to try a query is to play it.
    """

    match: Match
    plan: MatchPlan
    peeks: bool = False
    most_steps: float = inf
    steps: int = 0
    played: list[Query] = field(default_factory=list)
    predictions: list[Outcome] = field(default_factory=list)
    missed: list[Query] = field(default_factory=list)  # the queries of the learner's mistakes
    peeking_at: Sequence[Query] = ()  # the queries of a peek that has not returned
    looping: bool = False
    finished: bool = False

    @property
    def mistakes(self) -> int:
        return len(self.missed)

    def play(self) -> None:
        """Play the whole plan."""
        self.open()
        self.finish()

    def open(self) -> None:
        """Play the plan's opening and its loop."""
        for query in self.plan.opening:
            self.play_round(query)
        self.looping = bool(self.plan.loop)
        while self.looping:
            before = self.mistakes
            for query in self.plan.loop:
                self.play_round(query)
            self.looping = self.mistakes > before

    def finish(self) -> None:
        """Play the rest of the plan."""
        plan = self.plan
        if plan.detour:
            menu, mistakes = plan.detour
            self._sweep(menu, self.mistakes + mistakes)
        for query in plan.ending:
            self.draw_a_mistake([query])
        self._sweep(plan.menu, inf)
        self.finished = True

    def script(self) -> MatchPlan:
        """Return a plan that repeats this run without peeking."""
        return self.plan if self.looping else self.plan.scripted(self.played)

    def play_round(self, query: Query) -> bool:
        """Play one round, and say whether the learner erred."""
        self._spend(_STEPS_PER_ROUND)
        self.played.append(query)
        prediction, truth = self.match.ask(query), self.plan.answers[query]
        self.predictions.append(prediction)
        self.match.reveal(truth)
        if prediction == truth:
            return False
        self.missed.append(query)
        return True

    def peek(self, queries: Sequence[Query]) -> list[Outcome]:
        assert isinstance(self.match, Rehearsal)
        self._spend(len(queries))
        self.peeking_at = queries
        predictions = self.match.peek(queries)
        self.peeking_at = ()
        return predictions

    def fingerprint(self) -> str | None:
        assert isinstance(self.match, Rehearsal)
        self._spend(_STEPS_PER_FINGERPRINT)
        return self.match.fingerprint()

    def draw_a_mistake(self, queries: Iterable[Query]) -> int | None:
        """Play the first query that the learner gets wrong, and return its position, or None."""
        if not self.peeks:
            return next((at for at, query in enumerate(queries) if self.play_round(query)), None)
        # Peeks go in batches that grow, since each batch is one message to a child process.
        remaining, position, size = iter(queries), 0, 2
        while batch := list(islice(remaining, size)):
            for query, prediction in zip(batch, self.peek(batch), strict=True):
                if prediction != self.plan.answers[query]:
                    self.play_round(query)
                    return position
                position += 1
            size = min(2 * size, _LONGEST_PEEK)
        return None

    def _sweep(self, menu: QueryMenu, enough: float) -> None:
        """Go through the menu until a whole pass draws no mistake, or there are `enough`."""
        before = -1
        while before < self.mistakes < enough:
            before = self.mistakes
            untried = (1 << len(menu.queries)) - 1
            while self.mistakes < enough:
                found = self.draw_a_mistake(menu.queries[at] for at in _members(untried))
                if found is None:
                    break
                at = next(islice(_members(untried), found, None))
                from_there_on = untried >> at << at
                untried = from_there_on | self._unsettled(menu, menu.queries[at])

    def _unsettled(self, menu: QueryMenu, query: Query) -> int:
        """Return the subset of the menu that the mistake on `query` may have made it unlearn."""
        predicted, truth = self.predictions[-1], self.plan.answers[query]
        subset = 0
        for buyer in wrongly_served(query.buyers, predicted, truth):
            subset |= menu.with_buyer[buyer]
        return subset if self.plan.eager else subset & menu.smaller_than[len(query.buyers)]

    def _spend(self, steps: int) -> None:
        self.steps += steps
        if self.steps > self.most_steps:
            raise OutOfSteps


def wrongly_served(buyers: Iterable[int], predicted: Outcome, truth: Outcome) -> list[int]:
    """Return those of the buyers on whom the two outcomes differ."""
    return [b for b in buyers if predicted[b] != truth[b] or (b in predicted) != (b in truth)]


def _members(subset: int) -> Iterator[int]:
    """Yield the positions of the bits that are set, from the lowest."""
    while subset:
        lowest = subset & -subset
        yield lowest.bit_length() - 1
        subset ^= lowest


class NothingWorse(Exception):
    """The best run makes the learner fail, or err for ever, so the search is over."""


class PeeksUpsetIt(Exception):
    """The learner failed in a run with peeks, but not in the same run without them."""


class Rehearser:
    """Runs all of `hunt`'s rehearsals, counts their cost, and keeps the worst for the learner.

    Every search plays through this, so its `best` run is always one that really happened.
    """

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
        with self.rehearse(plan, _STEPS_PER_ROUND * rounds) as run:
            run.open()
        if run.looping:
            self.best = run
            raise NothingWorse

    def finish_the_best(self, most_steps: float) -> None:
        """If the best run stopped halfway, draw the mistakes that are left after it."""
        if self.peeks and not self.best.finished:
            self.attempt(self.best.script(), most_steps + _STEPS_PER_ROUND * len(self.best.played))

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
