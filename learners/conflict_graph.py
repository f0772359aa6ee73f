"""SingleMinded, from "Learning What's Going On"."""

from __future__ import annotations

from typing import TYPE_CHECKING

from arena import Game, Learner, Outcome, Query

from ._blame import LevelOrder, most_demotions

if TYPE_CHECKING:
    from numpy.random import Generator


class ConflictGraph(Learner):
    """Takes two buyers to conflict until they win together."""

    games = ("single-minded",)

    def __init__(self, game: Game, rng: Generator) -> None:
        super().__init__(game, rng)
        self._levels = LevelOrder(game.buyers)
        self._conflicts = [~(1 << buyer) for buyer in range(game.buyers)]  # sets, as bits
        self._prediction = Outcome()

    def predict(self, query: Query) -> Outcome:
        winners, served = [], 0
        for buyer in self._levels.sort(query.buyers):
            if not self._conflicts[buyer] & served:
                winners.append(buyer)
                served |= 1 << buyer
        self._prediction = Outcome(winners)
        return self._prediction

    def observe(self, query: Query, outcome: Outcome) -> None:
        if outcome == self._prediction:
            return
        winners = sum(1 << buyer for buyer in outcome)
        if any(self._conflicts[buyer] & winners for buyer in outcome):
            for buyer in outcome:
                self._conflicts[buyer] &= ~winners
        else:
            self._levels.demote(self._levels.first_mistake(query.buyers, self._prediction, outcome))

    @classmethod
    def declines(cls, game: Game) -> str | None:
        return "needs one copy of each item" if game.max_copies > 1 else None

    @classmethod
    def bound(cls, game: Game) -> int:
        # Each mistake removes a pair from the graph or demotes a buyer.
        return 2 * most_demotions(game.buyers)
