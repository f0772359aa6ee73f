"""The lower bound for one item, from "Learning What's Going On"."""

from arena import Adversary, Game, Match

from ._shared.sorting import contest, merge_comparisons, merge_sort, why_no_contest


class MergeSort(Adversary):
    """Merge-sorts the buyers, and contradicts the learner on every pair."""

    def play(self, match: Match) -> None:
        merge_sort(range(self.game.buyers), contest(self.game, match))

    @classmethod
    def declines(cls, game: Game) -> str | None:
        return why_no_contest(game)

    @classmethod
    def forces(cls, game: Game) -> int:
        return merge_comparisons(game.buyers)
