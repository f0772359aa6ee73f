"""The `seen-bundles` learner, for single-minded buyers whose bundles are shown."""

from arena import Game

from ._blame import BlamingLearner, most_demotions
from .seen_items import ItemsWon


class SeenBundles(BlamingLearner):
    """Gives each buyer the bundle that she has been seen to win.

    This is the corollary in "Learning What's Going On" on single-minded buyers whose bundles are
    shown.
    """

    games = ("single-minded-bundles",)
    restarts = False

    def new_estimate(self) -> ItemsWon:
        return ItemsWon()

    @classmethod
    def bound(cls, game: Game) -> int:
        return game.buyers + most_demotions(game.buyers)
