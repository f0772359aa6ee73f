"""The single-item learner from the discussion of "Learning What's Going On", with many samples."""

from __future__ import annotations

from arena import Game
from arena.beliefs import PartialOrder

from ._one_item import OrderLearner


class LinearExtensions(OrderLearner):
    """Backs the best mean rank over the orders that are still possible."""

    def ranking(self) -> tuple[int, ...]:
        return self.order.mean_ranking()

    @classmethod
    def bound(cls, game: Game) -> int:
        # In a mistake, a winner was ranked below a loser.
        return PartialOrder.most_corrections(game.buyers)
