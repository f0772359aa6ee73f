"""Follows a learner's worst case from size to size, to where it should pass the declared bound.

A false bound often holds in all small games: 2ⁿ passes 2n² only at 7 buyers. Small games are where
the worst case can be found, though, and how fast it grows there shows which size to try.
"""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

from arena.game.game import Game
from arena.game.rule import WrongSize
from arena.plugins.plugin import Plugin
from arena.stress.trials import TESTABLE_BOUND, bound_of

# With each further buyer, the worst case must grow this many times as fast as the bound does.
_MUCH_FASTER = 1.1
_MOST_BUYERS = 64


class Growth:
    """The most mistakes drawn from a learner in one game, at each number of buyers."""

    def __init__(self, learner: Plugin) -> None:
        self._learner = learner
        self._worst: dict[Game, int] = {}

    def note(self, game: Game, mistakes: int) -> None:
        """Record a match. All the games must differ only in their number of buyers."""
        self._worst[game] = max(mistakes, self._worst.get(game, 0))

    def crossing(self) -> Game | None:
        """Return the first larger game in which the bound would break if the growth kept up.

        The worst case is taken to go on growing by the same factor for each buyer. If it grows more
        slowly than that, the game returned is too small, and its result gives a better guess.
        """
        games = sorted(self._worst, key=lambda game: game.buyers)
        # The last match may have been too short to show the worst, so the step before counts too.
        factor = max((self._factor(*step) for step in pairwise(games[-3:])), default=0)
        if not factor:
            return None
        last = games[-1]
        for buyers in range(last.buyers + 1, _MOST_BUYERS + 1):
            try:
                game = replace(last, buyers=buyers)
            except WrongSize:
                return None
            bound = bound_of(self._learner, game)
            if bound is None or bound > TESTABLE_BOUND:
                return None
            if self._worst[last] * factor ** (buyers - last.buyers) > bound:
                return game
        return None

    def _factor(self, smaller: Game, larger: Game) -> float:
        """Return the growth for each buyer, or 0 unless it is much faster than the bound's."""
        low_bound, high_bound = bound_of(self._learner, smaller), bound_of(self._learner, larger)
        if not (low_bound and high_bound and self._worst[smaller]):
            return 0
        gap = larger.buyers - smaller.buyers
        factor: float = (self._worst[larger] / self._worst[smaller]) ** (1 / gap)
        return factor if factor >= _MUCH_FASTER * (high_bound / low_bound) ** (1 / gap) else 0
