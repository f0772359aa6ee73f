"""The base of the single-item learners that keep a partial order of the buyers."""

from __future__ import annotations

from abc import abstractmethod
from typing import TYPE_CHECKING

from arena import Game, Learner, Outcome, Query
from arena.beliefs import PartialOrder

if TYPE_CHECKING:
    from numpy.random import Generator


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
