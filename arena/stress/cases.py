"""A match as a world and a list of queries, which can be cut down without becoming a lie."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from arena.game import ORDER, AnyWorld, Game, Query, Shown, World, WrongSize
from arena.game.validation import check_world
from arena.match.choose_game import objection
from arena.match.play import Fixture
from arena.match.stand_ins import Script
from arena.plugins import Plugin
from arena.stress.trials import Trial, run_trial
from arena.support import InputError
from arena.worlds.scenario import Scenario

_MOST_CHUNKS = 64  # A long list of queries is not tried in smaller parts than this.


@dataclass(frozen=True, slots=True)
class Case:
    """A match as a world and its queries. Whichever queries are removed, it contains no lie."""

    game: Game
    world: AnyWorld
    queries: tuple[Query, ...]

    def rounds(self) -> Iterator[Shown]:
        return ((query, self.game.outcome(self.world, query)) for query in self.queries)


def case_of(trial: Trial) -> Case:
    """Return the trial up to the learner's failure, including a query that it crashed on."""
    result, rounds = trial.result, trial.rounds
    if trial.failure == "bound-broken":
        rounds = rounds[: 1 + sum(played.mistakes <= (result.bound or 0) for played in rounds)]
    queries = [played.query for played in rounds]
    if result.unanswered:
        queries.append(result.unanswered)
    assert result.world is not None
    return Case(result.game, result.world, tuple(queries))


def run_case(learner: Plugin, case: Case, like: Trial) -> Trial | None:
    script, scenario = Script(like.result.adversary, lambda *_: case.rounds()), Scenario(case.game)
    if objection([learner], scenario):
        return None
    return run_trial(learner, Fixture(learner, script, scenario, like.result.seed))


class CaseShrinker:
    """Removes queries, buyers and items from a case, for as long as it goes on failing.

    `case` is always the smallest so far, so the work can be cancelled at any point.
    """

    def __init__(self, case: Case, attempt: Callable[[Case], Case | None]) -> None:
        """`attempt` plays a case. If that fails in the same way, it returns the part that did."""
        self.case, self._attempt = case, attempt

    def shrink(self) -> None:
        before = None
        while before != self.case:
            before = self.case
            self._remove_queries()
            for candidates in (self._in_smaller_games, self._with_smaller_queries):
                while any(map(self._take, candidates())):
                    pass

    def _take(self, candidate: Case) -> bool:
        failing = self._attempt(candidate) if candidate.queries else None
        self.case = failing or self.case
        return failing is not None

    def _remove_queries(self) -> None:
        chunk = len(self.case.queries) // 2
        while chunk:
            start = 0
            while start < len(queries := self.case.queries):
                kept = queries[:start] + queries[start + chunk :]
                if not self._take(replace(self.case, queries=kept)):
                    start += chunk
            chunk = chunk // 2 if chunk * _MOST_CHUNKS > len(self.case.queries) else 0

    def _in_smaller_games(self) -> Iterator[Case]:
        case = self.case
        present = {buyer for query in case.queries for buyer in query.buyers}
        # A buyer who never comes is the likeliest to be spared.
        for smaller in sorted(smaller_games(case.game), key=lambda each: each[1] in present):
            with suppress(InputError):  # This world has no such part.
                yield _within(case, *smaller)

    def _with_smaller_queries(self) -> Iterator[Case]:
        queries = self.case.queries
        for query in dict.fromkeys(queries):
            for buyer in query.buyers if len(query.buyers) > 1 else ():
                fewer = Query(set(query.buyers) - {buyer}, query.prices)
                if self.case.game.nearest_query(fewer) == fewer:
                    changed = tuple(fewer if other == query else other for other in queries)
                    yield replace(self.case, queries=changed)


def changed_game(game: Game, **sizes: Any) -> Game | None:
    try:
        return replace(game, **sizes)
    except WrongSize:
        return None


def smaller_games(game: Game) -> Iterator[tuple[Game, int | None, int | None]]:
    """Yield each game that is one step smaller, with the buyer or the item that it leaves out."""
    if game.buyers > 1 and (smaller := changed_game(game, buyers=game.buyers - 1)):
        yield from ((smaller, buyer, None) for buyer in reversed(range(game.buyers)))
    if isinstance(game.copies, tuple) and game.item_count > 1:
        for item in reversed(range(game.item_count)):
            copies = game.copies[:item] + game.copies[item + 1 :]
            if smaller := changed_game(game, items=len(copies), copies=copies):
                yield smaller, None, item
    changes: list[dict[str, int]] = [{"copies": k} for k in (1, 2) if k < game.max_copies]
    if game.opt_out:
        changes.append({"opt_out": False})
    if game.max_value:
        changes += [{"max_value": top} for top in sorted({game.max_value // 2, game.max_value - 1})]
    for change in changes:
        if smaller := changed_game(game, **change):
            yield smaller, None, None


def _within(case: Case, game: Game, buyer: int | None, item: int | None) -> Case:
    """Move the case into a smaller game, which leaves out this buyer or this item."""

    def renumbered(numbers: tuple[int, ...], gone: int | None) -> list[int]:
        return [n if gone is None or n < gone else n - 1 for n in numbers if n != gone]

    def capped(values: tuple[int, ...]) -> list[int]:
        return [min(value, game.value_count - 1) for at, value in enumerate(values) if at != item]

    if game.lacks(ORDER):  # Nobody can say which part of a mechanism's world is whose.
        raise InputError("a world of a mechanism cannot be cut down")
    wishes = [wish for at, wish in enumerate(case.world.preferences) if at != buyer]
    kept_wishes = [capped(wish) if game.priced else renumbered(wish, item) for wish in wishes]
    world = World(renumbered(case.world.order, buyer), kept_wishes)
    check_world(game, world)
    kept = (query for query in case.queries if query.buyers != (buyer,))
    queries = (Query(renumbered(q.buyers, buyer), q.prices and capped(q.prices)) for q in kept)
    return Case(game, world, tuple(queries))
