"""The lower bound for single-minded buyers, from "Learning What's Going On"."""

from itertools import combinations
from math import comb

from arena import Adversary, Game, Match

_MOST_GROUPS = 100_000_000


class PairwiseConflict(Adversary):
    """Shows each pair once, and decides only then whether they conflict.

    With k copies a conflict takes k + 1 buyers, so it shows each such group.
    """

    games = ("single-minded",)

    def play(self, match: Match) -> None:
        for group in combinations(range(self.game.buyers), self.game.max_copies + 1):
            match.contradict(group, [group, group[:-1]])

    @classmethod
    def declines(cls, game: Game) -> str | None:
        groups = cls.forces(game)
        if groups > _MOST_GROUPS:
            return f"would show over {_MOST_GROUPS:,} groups"
        if game.items is not None:
            if game.items < (needed := max(groups, game.buyers)):
                return f"needs {needed:,} items, or their number left open"
            if min(map(game.supply, range(game.items))) < game.max_copies:
                return "needs as many copies of one item as of another"
        return None

    @classmethod
    def forces(cls, game: Game) -> int:
        return comb(game.buyers, game.max_copies + 1)
