"""The `rankings` learner, for unit-demand buyers."""

from arena import Game
from arena.beliefs import PartialOrder

from . import Generator
from ._blame import BlamingLearner, Items, bound_with_restarts


def _choices(game: Game) -> int:
    """With opt-out, taking nothing is ranked as if it were one more item."""
    return game.item_count + 1 if game.opt_out else game.item_count


class Ranking:
    """One buyer's items, by their mean rank in the rankings that are still possible."""

    def __init__(self, game: Game, rng: Generator) -> None:
        self._nothing, self._opt_out = game.item_count, game.opt_out
        self._order = PartialOrder(_choices(game), rng)
        self.preference: Items = tuple(range(game.item_count))

    def correct(self, predicted: Items, actual: Items, prices: Items) -> bool:
        if not (actual or self._opt_out):
            return False
        better = actual[0] if actual else self._nothing
        worse = predicted[0] if predicted else self._nothing
        if not self._order.add(better, [worse]):
            return False
        ranking = self._order.mean_ranking()
        self.preference = ranking[: ranking.index(self._nothing)] if self._opt_out else ranking
        return True


class Rankings(BlamingLearner):
    """Learns each buyer's ranking from pairs, and demotes her on a cycle.

    This is UnitDemandPrime in "Learning What's Going On", with a case added for a buyer who gets
    nothing.
    """

    games = ("unit-demand",)
    tags = ("slow-start",)

    def new_estimate(self) -> Ranking:
        return Ranking(self.game, self.rng)

    @classmethod
    def bound(cls, game: Game) -> int:
        return bound_with_restarts(game, PartialOrder.most_corrections(_choices(game)))
