"""The `bisection` learner, for additive buyers at changing prices."""

from arena import Game

from ._blame import BlamingLearner, Items, bound_with_restarts


class Intervals:
    """The whole values that each item may still have for one buyer."""

    def __init__(self, game: Game) -> None:
        self._lowest = [0] * game.item_count
        self._highest = [game.value_count - 1] * game.item_count
        self.preference = [game.value_count // 2] * game.item_count

    def correct(self, predicted: Items, actual: Items, prices: Items) -> bool:
        for item in set(predicted) ^ set(actual):
            if item in actual:
                self._lowest[item] = prices[item] + 1
            else:
                self._highest[item] = prices[item]
            if self._lowest[item] > self._highest[item]:
                return False
            self.preference[item] = (self._lowest[item] + self._highest[item] + 1) // 2
        return True


class Bisection(BlamingLearner):
    """Binary-searches each value, and demotes her on an empty interval.

    This is AdditiveVariable in "Learning What's Going On", with repairs. It searches whole numbers,
    so that an interval can become empty, and it raises the lower end when she takes an item
    unexpectedly.
    """

    games = ("additive-prices",)

    def new_estimate(self) -> Intervals:
        return Intervals(self.game)

    @classmethod
    def bound(cls, game: Game) -> int:
        # Each correction leaves at most half of an interval.
        return bound_with_restarts(game, game.item_count * (game.value_count.bit_length() - 1))
