"""The lower bound for unit-demand buyers, from "Learning What's Going On"."""

from arena import Adversary, Game, Match

from ._shared.sorting import choice_between, merge_comparisons, merge_sort, why_no_dummies


class DummyBuyer(Adversary):
    """Has dummies take all but two items, and merge-sorts each ranking."""

    games = ("unit-demand",)

    def play(self, match: Match) -> None:
        items = self.game.item_count
        for buyer in range(items, self.game.buyers):
            merge_sort(range(items), choice_between(self.game, match, buyer))

    @classmethod
    def declines(cls, game: Game) -> str | None:
        return why_no_dummies(game)

    @classmethod
    def forces(cls, game: Game) -> int:
        return (game.buyers - game.item_count) * merge_comparisons(game.item_count)
