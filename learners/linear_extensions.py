"""The `linear-extensions` learner, for buyers who all want the same item."""

from arena import Game
from arena.beliefs import PartialOrder

from ._one_item import OrderLearner


class LinearExtensions(OrderLearner):
    """Backs the best mean rank over the orders that are still possible.

    This is the single-item algorithm from the discussion in "Learning What's Going On", with many
    sampled orders in place of one.
    """

    def ranking(self) -> tuple[int, ...]:
        return self.order.mean_ranking()

    @classmethod
    def bound(cls, game: Game) -> int:
        # In a mistake, a winner was ranked below a loser.
        return PartialOrder.most_corrections(game.buyers)
