"""Builds plans, and the random changes to them by which `hunt` climbs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeVar

from arena import Game, Query

from .menus import STYLES, groups_of, menu_of, prices_near, values_of
from .plans import Answers, MatchPlan, QueryMenu, Run
from .worlds import nearby_world

if TYPE_CHECKING:
    from numpy.random import Generator

Thing = TypeVar("Thing")


class Breeder:
    def __init__(self, game: Game, rng: Generator) -> None:
        self._game, self._rng = game, rng
        self._groups = groups_of(game, rng)

    def plan(self, world: Any, style: str = "neighbours") -> MatchPlan:
        """Return the plan that goes through the usual queries of this world, in this style."""
        answers = Answers(self._game, world)
        return MatchPlan(answers, menu=self._menu(answers, style), style=style)

    def variation(self, run: Run) -> MatchPlan:
        """Return a plan that differs from this run's in its world, its menu or a few rounds."""
        roll = self._rng.random()
        if roll < 0.45:
            return self._in_another_world(run)
        return self._with_another_menu(run.plan) if roll < 0.65 else self._with_a_detour(run)

    def _in_another_world(self, run: Run) -> MatchPlan:
        game, old = self._game, run.plan
        answers = Answers(game, nearby_world(game, old.answers.world, self._rng))
        plan = replace(old.scripted(()), answers=answers)
        # A shuffled menu that has done well cannot be built again, so it is mostly kept.
        chance_to_keep_menu = 0.2 if old.style in STYLES else 0.8
        if game.priced:
            chance_to_keep_menu = 0.3
        if not self._chance(chance_to_keep_menu):
            plan = replace(plan, menu=self._menu(answers, old.style))
        return replace(plan, ending=tuple(run.played)) if self._chance(0.3) else plan

    def _with_another_menu(self, old: MatchPlan) -> MatchPlan:
        roll, plan = self._rng.random(), old.scripted(())
        if roll < 0.15:
            return replace(plan, eager=not old.eager)
        if roll < 0.5:
            style = self._pick([*STYLES, "shuffled"])
            return replace(plan, menu=self._menu(old.answers, style), style=style)
        query = self._query(old)
        queries = [other for other in old.menu.queries if other != query]
        queries.insert(int(len(queries) * self._rng.random() ** 2), query)  # mostly near the front
        return replace(plan, menu=QueryMenu(tuple(queries)))

    def _with_a_detour(self, run: Run) -> MatchPlan:
        """Keep the start of what was played, draw a few other mistakes, and then try the rest."""
        old, played, rng = run.plan, run.played, self._rng
        cut = int(rng.integers(len(played) + 1))
        skipped = 1 if self._chance(0.3) else 0
        opening, ending = played[:cut], played[cut + skipped :]
        if self._chance(0.3):  # Even a round that the learner gets right may change its mind.
            opening.append(self._query(old))
        shuffled = [old.menu.queries[at] for at in rng.permutation(len(old.menu.queries))]
        extra = [self._query(old) for _ in range(4)]
        return replace(
            old.scripted(opening),
            detour=(QueryMenu(tuple(dict.fromkeys(extra + shuffled))), int(rng.integers(4))),
            ending=tuple(ending) if self._chance(0.7) else (),
        )

    def _query(self, plan: MatchPlan) -> Query:
        """Draw a query from the menu, or any query at all."""
        game, rng = self._game, self._rng
        if self._chance(0.5):
            return self._pick(plan.menu.queries)
        buyers = rng.permutation(game.buyers)[: int((game.buyers + 1) ** rng.random())].tolist()
        if game.max_value is None:
            return Query(buyers)
        if game.lacks("order") or self._chance(0.5):
            return Query(buyers, rng.integers(game.value_count, size=game.item_count).tolist())
        return Query(buyers, prices_near(values_of(plan.answers, buyers[0]), game.max_value, rng))

    def _menu(self, answers: Answers, style: str) -> QueryMenu:
        return menu_of(answers, self._groups, style, self._rng)

    def _pick(self, things: Sequence[Thing]) -> Thing:
        return things[int(self._rng.integers(len(things)))]

    def _chance(self, probability: float) -> bool:
        return self._rng.random() < probability
