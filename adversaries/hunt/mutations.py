"""The plans that `hunt` starts from, and the changes by which it climbs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, TypeVar

from arena import Game, Query, World

from .menus import STYLES, groups_of, menu_of, prices_near, values_of
from .plans import Answers, MatchPlan, QueryMenu, Run
from .preferences import Wish, nudged, openings

if TYPE_CHECKING:
    from numpy.random import Generator

Thing = TypeVar("Thing")


class Breeder:
    def __init__(self, game: Game, rng: Generator) -> None:
        self._game, self._rng = game, rng
        self._groups = groups_of(game, rng)
        (self.rivals, _), *self._openings = openings(game, rng)

    def plan(
        self, order: Sequence[int], cast: Sequence[Wish], style: str = "neighbours"
    ) -> MatchPlan:
        """`cast` has a preference for each place in `order`."""
        answers = self._answers(order, cast)
        return MatchPlan(answers, menu_of(answers, self._groups, style, self._rng), style)

    def openers(self, order: Sequence[int]) -> Iterator[MatchPlan]:
        """Besides the plan of `rivals`."""
        return (self.plan(order, cast, style) for cast, style in self._openings)

    def stranger(self, order: Sequence[int]) -> MatchPlan:
        """A plan in a random world, half the time with this order."""
        game, rng = self._game, self._rng
        cast = [game.random_preference(rng) for _ in range(game.buyers)]
        order = order if self._chance(0.5) else rng.permutation(game.buyers).tolist()
        plan = self.plan(order, cast, self._style())
        return replace(plan, eager=self._chance(0.5))

    def variation(self, run: Run) -> MatchPlan:
        roll = self._rng.random()
        if roll < 0.45:
            return self._in_another_world(run)
        return self._with_another_menu(run.plan) if roll < 0.65 else self._with_a_detour(run)

    def _answers(self, order: Sequence[int], cast: Sequence[Wish]) -> Answers:
        wishes = dict(zip(order, cast, strict=True))
        return Answers(self._game, World(order, [wishes[buyer] for buyer in sorted(order)]))

    def _in_another_world(self, run: Run) -> MatchPlan:
        game, rng, old = self._game, self._rng, run.plan
        order = list(old.answers.world.order)
        cast = [old.answers.world.preferences[buyer] for buyer in order]
        place, other = self._pick(range(game.buyers)), self._pick(range(game.buyers))
        roll = rng.random()
        if roll < 0.25 or game.name == "single-item":
            order.insert(other, order.pop(place))
            if self._chance(0.5):
                cast.insert(other, cast.pop(place))
        elif roll < 0.5:  # all who are like her change alike
            wish = nudged(game, cast[place], rng)
            cast = [wish if each == cast[place] else each for each in cast]
        elif roll < 0.75:
            cast[place] = nudged(game, cast[place], rng)
        elif roll < 0.9:
            cast[place] = game.random_preference(rng)
        else:
            cast[place] = cast[other]
        if self._chance(0.3 if game.priced else 0.8 if old.style not in STYLES else 0.2):
            plan = MatchPlan(self._answers(order, cast), old.menu, old.style, old.eager)
        else:
            plan = replace(self.plan(order, cast, old.style), eager=old.eager)
        return replace(plan, ending=tuple(run.played)) if self._chance(0.3) else plan

    def _with_another_menu(self, old: MatchPlan) -> MatchPlan:
        roll, queries = self._rng.random(), list(old.menu.queries)
        if roll < 0.15:
            return MatchPlan(old.answers, old.menu, old.style, not old.eager)
        if roll < 0.5:
            style = self._style()
            menu = menu_of(old.answers, self._groups, style, self._rng)
            return MatchPlan(old.answers, menu, style, old.eager)
        query = self._query(old)
        queries = [other for other in queries if other != query]
        queries.insert(int(len(queries) * self._rng.random() ** 2), query)
        return MatchPlan(old.answers, QueryMenu(tuple(queries)), old.style, old.eager)

    def _with_a_detour(self, run: Run) -> MatchPlan:
        """Keeps the start of what was played, turns aside, and then tries the rest."""
        old, played, rng = run.plan, run.played, self._rng
        cut = int(rng.integers(len(played) + 1))
        opening, ending = played[:cut], played[cut + self._chance(0.3) :]
        if self._chance(0.3):  # even a round that it gets right may change its mind
            opening.append(self._query(old))
        queries = [old.menu.queries[at] for at in rng.permutation(len(old.menu.queries))]
        queries[:0] = [self._query(old) for _ in range(4)]
        aside = QueryMenu(tuple(dict.fromkeys(queries)))
        return replace(
            old,
            opening=tuple(opening),
            detour=(aside, int(rng.integers(4))),
            ending=tuple(ending) if self._chance(0.7) else (),
        )

    def _query(self, plan: MatchPlan) -> Query:
        """One from the menu, or any at all."""
        game, rng = self._game, self._rng
        if self._chance(0.5):
            return self._pick(plan.menu.queries)
        buyers = rng.permutation(game.buyers)[: int((game.buyers + 1) ** rng.random())].tolist()
        if game.max_value is None:
            return Query(buyers)
        if self._chance(0.5):
            return Query(buyers, rng.integers(game.value_count, size=game.item_count).tolist())
        return Query(buyers, prices_near(values_of(plan.answers, buyers[0]), game.max_value, rng))

    def _style(self) -> str:
        return self._pick([*STYLES, "shuffled"])

    def _pick(self, things: Sequence[Thing]) -> Thing:
        return things[int(self._rng.integers(len(things)))]

    def _chance(self, probability: float) -> bool:
        return self._rng.random() < probability
