"""The method that most learners of "Learning What's Going On" share.

The learner keeps the buyers on levels, and an estimate of each buyer's preference. It predicts by
serving the buyers level by level. After a mistake it blames the first buyer whose result it got
wrong, and corrects her estimate. If no preference fits, it demotes her and starts her afresh.

Why a demotion is safe: suppose that nobody placed after the blamed buyer is truly ahead of her.
Then all the items that were predicted to be left for her really were, so her choice says
something true about her preference. So if no preference fits, somebody on her level or a later
one must be ahead of her, and she belongs further down. Nobody ever sinks below her true place,
which allows at most n(n-1)/2 demotions in all.
"""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from typing import Protocol

from arena import Game, Learner, Outcome, Query

from . import Generator

Items = tuple[int, ...]


def most_demotions(buyers: int) -> int:
    return buyers * (buyers - 1) // 2


def bound_with_restarts(game: Game, corrections: int) -> int:
    """Return the mistake bound, given the most corrections that one estimate can take.

    Each buyer starts with one estimate, and each demotion is a mistake that starts another.
    """
    demotions = most_demotions(game.buyers)
    return (game.buyers + demotions) * corrections + demotions


class LevelOrder:
    """The paper's PermULearn: buyers on levels. Within a level, the lower number goes first."""

    def __init__(self, buyers: int) -> None:
        # A buyer's place is level × buyers + her number, so one int sorts by both.
        self._places = list(range(buyers))

    def sort(self, buyers: Iterable[int]) -> list[int]:
        return sorted(buyers, key=self._places.__getitem__)

    def first_mistake(self, buyers: Iterable[int], predicted: Outcome, actual: Outcome) -> int:
        """Return the first of `buyers` in this order whose result was predicted wrongly."""
        swapped = set(predicted) ^ set(actual)
        wrong = (buyer for buyer in buyers if buyer in swapped or predicted[buyer] != actual[buyer])
        return min(wrong, key=self._places.__getitem__)

    def demote(self, buyer: int) -> None:
        """Move a buyer down one level."""
        self._places[buyer] += len(self._places)


class Estimate(Protocol):
    """A learner of one buyer's preference."""

    @property
    def preference(self) -> Sequence[float]: ...

    def correct(self, predicted: Items, actual: Items, prices: Items) -> bool:
        """Learn that she took `actual` although `predicted` was left for her.

        Return False if no preference fits all that this estimate has learned.
        """


class BlamingLearner(Learner):
    """Blames the first wrong buyer, and demotes her when no preference fits."""

    # Whether a demoted buyer gets a new estimate. One that holds only what she was seen to win is
    # true wherever she stands in the order, and can be kept.
    restarts = True

    def __init__(self, game: Game, rng: Generator) -> None:
        super().__init__(game, rng)
        self._levels = LevelOrder(game.buyers)
        self._estimates = [self.new_estimate() for _ in range(game.buyers)]
        self._prediction = Outcome()

    @abstractmethod
    def new_estimate(self) -> Estimate: ...

    def predict(self, query: Query) -> Outcome:
        in_order = self._levels.sort(query.buyers)
        turns = [(buyer, self._estimates[buyer].preference) for buyer in in_order]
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
