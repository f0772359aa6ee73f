"""The single-item learner from the discussion of "Learning What's Going On", with many samples."""

from __future__ import annotations

from typing import TYPE_CHECKING

from arena import Game, Learner, Outcome, Query
from arena.beliefs import PartialOrder

if TYPE_CHECKING:
    from numpy.random import Generator


class LinearExtensions(Learner):
    """Backs the best mean rank over the orders that are still possible."""

    games = ("single-item",)
    tags = ("slow-start",)

    def __init__(self, game: Game, rng: Generator) -> None:
        super().__init__(game, rng)
        self._order = PartialOrder(game.buyers, rng)

    def predict(self, query: Query) -> list[int]:
        present = set(query.buyers)
        return [buyer for buyer in self._order.mean_ranking() if buyer in present][
            : self.game.supply(0)
        ]

    def observe(self, query: Query, outcome: Outcome) -> None:
        losers = [buyer for buyer in query.buyers if buyer not in outcome]
        for winner in outcome:
            self._order.add(winner, losers)

    @classmethod
    def bound(cls, game: Game) -> int:
        # It predicts with a linear extension, so each mistake settles a pair that was open.
        return game.buyers * (game.buyers - 1) // 2
