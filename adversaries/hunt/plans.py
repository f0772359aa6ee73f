"""What `hunt` searches: a world, and the queries to try in it. And how a plan is played."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from arena import Game, Match, Outcome, Query, Rehearsal, World

_LONGEST_PEEK = 32
_PEEKS_PER_ROUND = 3  # what a round costs, with its referee and the learning


class Answers(dict[Query, Outcome]):
    """What one world answers, worked out as it is needed."""

    def __init__(self, game: Game, world: World) -> None:
        self.game, self.world = game, world

    def __missing__(self, query: Query) -> Outcome:
        self[query] = outcome = self.game.outcome(self.world, query)
        return outcome


@dataclass(frozen=True)
class QueryMenu:
    """Queries in the order in which they are tried. Sets of them are the bits of an int."""

    queries: tuple[Query, ...]

    @cached_property
    def with_buyer(self) -> dict[int, int]:
        sets: dict[int, int] = {}
        for at, query in enumerate(self.queries):
            for buyer in query.buyers:
                sets[buyer] = sets.get(buyer, 0) | 1 << at
        return sets

    @cached_property
    def smaller_than(self) -> dict[int, int]:
        sizes: dict[int, int] = {}
        for at, query in enumerate(self.queries):
            sizes[len(query.buyers)] = sizes.get(len(query.buyers), 0) | 1 << at
        return {size: sum(sizes[less] for less in sizes if less < size) for size in sizes}


@dataclass(frozen=True)
class MatchPlan:
    """Its opening is played as it stands. After that it plays whatever the learner errs on."""

    answers: Answers
    menu: QueryMenu
    style: str  # how the menu was ordered
    eager: bool = False  # whether a mistake sends it back to queries of any size, or only smaller
    opening: tuple[Query, ...] = ()
    detour: tuple[QueryMenu, int] | None = None  # next, so many mistakes from another menu
    ending: tuple[Query, ...] = ()  # and then each of these, if the learner errs on it


class OutOfSteps(Exception):
    """A run has done all the work that it may."""


@dataclass
class Run:
    """One plan, played in one match. Unless it `peeks`, to try a query is to play it."""

    match: Match
    plan: MatchPlan
    peeks: bool = False
    most_steps: float = float("inf")
    steps: int = 0
    mistakes: int = 0
    finished: bool = False
    played: list[Query] = field(default_factory=list)
    predictions: list[Outcome] = field(default_factory=list)

    def play(self) -> None:
        self.open()
        self.finish()

    def script(self) -> MatchPlan:
        """The plan that opens with all that was played here."""
        return replace(self.plan, opening=tuple(self.played), detour=None, ending=())

    def open(self) -> None:
        for query in self.plan.opening:
            self._play(query)

    def finish(self) -> None:
        plan = self.plan
        if plan.detour:
            self._sweep(plan.detour[0], self.mistakes + plan.detour[1])
        for query in plan.ending:
            if self._first_wrong([query]) is not None and self.peeks:
                self._play(query)
        self._sweep(plan.menu, float("inf"))
        self.finished = True

    def _sweep(self, menu: QueryMenu, enough: float) -> None:
        """Goes through the menu until a whole pass draws no mistake."""
        before = -1
        while before < self.mistakes < enough:
            before, untried, reach = self.mistakes, (1 << len(menu.queries)) - 1, 1
            while untried and self.mistakes < enough:
                turns = _lowest(untried, reach)
                found = self._first_wrong([menu.queries[at] for at in turns])
                if found is None:
                    untried &= -2 << turns[-1]
                    reach = min(2 * reach, _LONGEST_PEEK)
                    continue
                query = menu.queries[turns[found]]
                if self.peeks:
                    self._play(query)
                untried, reach = untried & -1 << turns[found] | self._shaken(menu, query), 2

    def _shaken(self, menu: QueryMenu, query: Query) -> int:
        """The queries that the last mistake may have made the learner unlearn."""
        predicted, truth = self.predictions[-1], self.plan.answers[query]
        shaken = 0
        for buyer in wrongly_served(query.buyers, predicted, truth):
            shaken |= menu.with_buyer[buyer]
        return shaken if self.plan.eager else shaken & menu.smaller_than[len(query.buyers)]

    def _first_wrong(self, queries: Sequence[Query]) -> int | None:
        wrong: Iterable[bool] = map(self._play, queries)
        if self.peeks and isinstance(self.match, Rehearsal):
            self._spend(len(queries))
            truths = map(self.plan.answers.__getitem__, queries)
            wrong = map(Outcome.__ne__, self.match.peek(queries), truths)
        return next((at for at, is_wrong in enumerate(wrong) if is_wrong), None)

    def _play(self, query: Query) -> bool:
        self._spend(_PEEKS_PER_ROUND)
        self.played.append(query)
        self.predictions.append(self.match.ask(query))
        self.match.reveal(truth := self.plan.answers[query])
        self.mistakes += (wrong := self.predictions[-1] != truth)
        return wrong

    def _spend(self, steps: int) -> None:
        self.steps += steps
        if self.steps > self.most_steps:
            raise OutOfSteps


def wrongly_served(buyers: Iterable[int], predicted: Outcome, truth: Outcome) -> list[int]:
    return [b for b in buyers if predicted[b] != truth[b] or (b in predicted) != (b in truth)]


def _lowest(bits: int, count: int) -> list[int]:
    found: list[int] = []
    while bits and len(found) < count:
        found.append((bits & -bits).bit_length() - 1)
        bits &= bits - 1
    return found
