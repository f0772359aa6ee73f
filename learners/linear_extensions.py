"""The `linear-extensions` learner for a single item, with the base that `one-sample` shares."""

from abc import abstractmethod

from arena import Game, Learner, Outcome, Query
from arena.beliefs import PartialOrder

from . import Generator


class OrderLearner(Learner):
    """Puts each round's winners above its losers, and predicts by a subclass's ranking."""

    games = ("single-item",)
    tags = ("slow-start",)

    def __init__(self, game: Game, rng: Generator) -> None:
        super().__init__(game, rng)
        self.order = PartialOrder(game.buyers, rng)

    @abstractmethod
    def ranking(self) -> tuple[int, ...]:
        """Return all the buyers, in the order by which to predict."""

    def predict(self, query: Query) -> list[int]:
        present = set(query.buyers)
        return [buyer for buyer in self.ranking() if buyer in present][: self.game.supply(0)]

    def observe(self, query: Query, outcome: Outcome) -> None:
        losers = [buyer for buyer in query.buyers if buyer not in outcome]
        for winner in outcome:
            self.order.add(winner, losers)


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
