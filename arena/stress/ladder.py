"""Climbs through a game's sizes, to where a learner's worst case should pass its bound.

A false bound often holds in all small games: 2ⁿ passes 2n² only at 7 buyers. Small games are where
the worst case can be found, though, and how fast it grows there shows which size to try.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

from arena.game import Game, WrongSize
from arena.plugins import Plugin
from arena.stress.search_space import Point, SearchSpace
from arena.stress.trials import TESTABLE_BOUND, bound_of, seeks_the_worst_case

# With each further buyer, the worst case must grow this many times as fast as the bound does.
_MUCH_FASTER = 1.1
_MOST_BUYERS = 64

_SMALL_BUYERS = range(2, 7)


class Ladder:
    """Offers ever more buyers for one game: some `small` numbers, and then each crossing.

    Attributes:
        next_buyers: The buyers of the next match, or 0 if it has none to offer just now.
        is_at_a_crossing: Whether it has left the small numbers behind.
    """

    def __init__(self, learner: Plugin, small: Iterable[int], may_go_higher: bool) -> None:
        self._learner, self._small, self._may_go_higher = learner, list(small), may_go_higher
        self._worst: dict[Game, int] = {}  # the most mistakes drawn in each game
        self.next_buyers, self.is_at_a_crossing = 0, False
        self.step_up(None, None)

    def take(self) -> int:
        """Return `next_buyers`. The ladder then waits for the result of that match."""
        buyers, self.next_buyers = self.next_buyers, 0
        return buyers

    def step_up(self, game: Game | None, mistakes: int | None) -> None:
        """Record the last match, and plan the next. `mistakes` is None if it did not finish."""
        if game and mistakes is not None:
            self._worst[game] = max(mistakes, self._worst.get(game, 0))
        elif self.is_at_a_crossing:
            return
        if self._small:
            self.next_buyers = self._small.pop(0)
        elif self._may_go_higher and (crossing := self._crossing()):
            self.next_buyers, self.is_at_a_crossing = crossing.buyers, True

    def _crossing(self) -> Game | None:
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


def ladders_for(
    space: SearchSpace, plugin: Plugin, opponents: Sequence[Plugin]
) -> dict[Ladder, Point]:
    """Return a ladder, and its foot, for each game and each opponent that seeks a worst case."""
    hunters = filter(seeks_the_worst_case, opponents if plugin.role == "learner" else ())
    small = [size for size in _SMALL_BUYERS if size in (space.aim.buyers or _SMALL_BUYERS)]
    return {
        Ladder(plugin, small, not space.aim.buyers): _plain(space, name) | {"opponent": hunter.name}
        for hunter in hunters
        for name in space.games
        if name in hunter.games
    }


def _plain(space: SearchSpace, name: str) -> Point:
    """Return the plainest point of a game at which it still differs from a simpler game."""
    least = {"items": 2, "max_value": 1}
    point = {}
    for axis, values in space.axes(name).items():
        large_enough = (v for v in values if not isinstance(v, int) or v >= least.get(axis, 0))
        point[axis] = next(large_enough, values[-1])
    return point
