"""The paper's recipe: order buyers by level, blame the first wrong one, demote her if nothing fits.

If nobody placed after the first wrong buyer is truly ahead of her, she was truly offered all
that was predicted to be left, so her choice says something true of her preference. So once no
preference fits, someone on her level or a later one is ahead of her, and she may go down a level.
Nobody then sinks below her true place, which allows n(n-1)/2 demotions in all.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Protocol

from arena import Game, Learner, Outcome, Query

if TYPE_CHECKING:
    from numpy.random import Generator

Items = tuple[int, ...]


def most_demotions(buyers: int) -> int:
    return buyers * (buyers - 1) // 2


def bound_with_restarts(game: Game, corrections: int) -> int:
    """The bound when a buyer's estimate takes at most so many corrections between demotions."""
    demotions = most_demotions(game.buyers)
    return (game.buyers + demotions) * corrections + demotions


class LevelOrder:
    """The paper's level structure. Within a level, the lower number goes first."""

    def __init__(self, buyers: int) -> None:
        self._places = list(range(buyers))  # level × buyers + number

    def sort(self, buyers: Iterable[int]) -> list[int]:
        return sorted(buyers, key=self._places.__getitem__)

    def first_mistake(self, buyers: Iterable[int], predicted: Outcome, actual: Outcome) -> int:
        wrong = (
            b for b in buyers if predicted[b] != actual[b] or (b in predicted) != (b in actual)
        )
        return min(wrong, key=self._places.__getitem__)

    def demote(self, buyer: int) -> None:
        self._places[buyer] += len(self._places)


class Estimate(Protocol):
    """A learner of one buyer's preference."""

    @property
    def preference(self) -> Sequence[float]: ...

    def correct(self, predicted: Items, actual: Items, prices: Items) -> bool:
        """Learns that she took `actual` although offered `predicted`. False if nothing fits."""


class BlamingLearner(Learner):
    # An estimate that holds only what she was seen to win is true wherever she stands.
    restarts = True

    def __init__(self, game: Game, rng: Generator) -> None:
        super().__init__(game, rng)
        self._levels = LevelOrder(game.buyers)
        self._estimates = [self.new_estimate() for _ in range(game.buyers)]
        self._prediction = Outcome()

    @abstractmethod
    def new_estimate(self) -> Estimate: ...

    def predict(self, query: Query) -> Outcome:
        turns = [(b, self._estimates[b].preference) for b in self._levels.sort(query.buyers)]
        self._prediction = self.game.serve(turns, query.prices)
        return self._prediction

    def observe(self, query: Query, outcome: Outcome) -> None:
        if outcome == self._prediction:
            return
        buyer = self._levels.first_mistake(query.buyers, self._prediction, outcome)
        estimate = self._estimates[buyer]
        if not estimate.correct(self._prediction[buyer], outcome[buyer], query.prices or ()):
            self._levels.demote(buyer)
            if self.restarts:
                self._estimates[buyer] = self.new_estimate()
