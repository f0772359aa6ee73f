"""UnitDemandPrime, from "Learning What's Going On", with a case for a buyer who gets nothing."""

from __future__ import annotations

from typing import TYPE_CHECKING

from arena import Game
from arena.beliefs import PartialOrder

from ._blame import BlamingLearner, Items, bound_with_restarts

if TYPE_CHECKING:
    from numpy.random import Generator


class Ranking:
    """One buyer's choices in their mean order. With opt-out, taking nothing is one more choice."""

    def __init__(self, game: Game, rng: Generator) -> None:
        self._nothing, self._opt_out = game.item_count, game.opt_out
        self._order = PartialOrder(game.item_count + game.opt_out, rng)
        self.preference: Items = tuple(range(game.item_count))

    def correct(self, predicted: Items, actual: Items, prices: Items) -> bool:
        if not (actual or self._opt_out):
            return False
        (better,), (worse,) = actual or (self._nothing,), predicted or (self._nothing,)
        if not self._order.add(better, [worse]):
            return False
        ranking = self._order.mean_ranking()
        self.preference = ranking[: ranking.index(self._nothing)] if self._opt_out else ranking
        return True


class Rankings(BlamingLearner):
    """Learns each buyer's ranking from pairs, and demotes her on a cycle."""

    games = ("unit-demand",)
    tags = ("slow-start",)

    def new_estimate(self) -> Ranking:
        return Ranking(self.game, self.rng)

    @classmethod
    def bound(cls, game: Game) -> int:
        choices = game.item_count + game.opt_out
        return bound_with_restarts(game, PartialOrder.most_corrections(choices))
