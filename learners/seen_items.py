"""The `seen-items` learner, for additive buyers."""

from arena import Game

from ._blame import BlamingLearner, Items, most_demotions


class ItemsWon:
    """The items that one buyer has been seen to win, and so is known to want."""

    preference: Items = ()

    def correct(self, predicted: Items, actual: Items, prices: Items) -> bool:
        self.preference = tuple({*self.preference, *actual})
        # Had she been offered an item that she is known to want, she would have taken it.
        return set(predicted) <= set(actual)


class SeenItems(BlamingLearner):
    """Gives each buyer the items that she has been seen to win.

    This is the corollary in "Learning What's Going On" on additive buyers.
    """

    games = ("additive",)
    restarts = False

    def new_estimate(self) -> ItemsWon:
        return ItemsWon()

    @classmethod
    def bound(cls, game: Game) -> int:
        return game.buyers * game.item_count + most_demotions(game.buyers)
