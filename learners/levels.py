"""The `levels` learner, for buyers who all want the same item."""

from arena import Game

from ._blame import BlamingLearner, Items, most_demotions


class WantsTheItem:
    """There is no preference to learn, so every mistake leads to a demotion."""

    preference = (0,)

    def correct(self, predicted: Items, actual: Items, prices: Items) -> bool:
        return False


class Levels(BlamingLearner):
    """Keeps buyers on levels, and demotes a predicted winner who lost.

    This is PermULearn in "Learning What's Going On".
    """

    games = ("single-item",)

    def new_estimate(self) -> WantsTheItem:
        return WantsTheItem()

    @classmethod
    def bound(cls, game: Game) -> int:
        return most_demotions(game.buyers)
