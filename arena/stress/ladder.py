"""Climbs through a game's sizes, to where a learner's worst case should pass its bound.

A false bound often holds in all small games: 2ⁿ passes 2n² only at 7 buyers. Small games are where
the worst case can be found, though, and how fast it grows there shows which size to try.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

from arena.game import Game, WrongSize
from arena.plugins import Plugin
from arena.stress.search_space import Point, SearchSpace
from arena.stress.trials import TESTABLE_BOUND, bound_of, seeks_the_worst_case

# With each further buyer, the worst case must grow this many times as fast as the bound does.
_MUCH_FASTER = 1.1
_MOST_BUYERS = 64

_SMALL_BUYERS = range(2, 7)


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


class Ladder:
    """The matches of one plain game against one opponent, with ever more buyers."""

    def __init__(self, space: SearchSpace, name: str, learner: Plugin, opponent: str) -> None:
        axes = space.axes(name)
        self._point: Point = {axis: values[0] for axis, values in axes.items()}
        self._point["opponent"] = opponent
        # With one item or only the value 0, a game is no different from a simpler one.
        for axis, least in (("items", 2), ("max_value", 1)):
            if axis in axes:
                self._point[axis] = _first_from(axes[axis], least)
        allowed = space.aim.buyers or _SMALL_BUYERS
        self._small = [size for size in _SMALL_BUYERS if size in allowed]
        self._may_choose_size = not space.aim.buyers
        self._growth = Growth(learner)
        self.next_buyers = 0  # 0 if it has no match to offer just now
        self.is_at_a_crossing = False
        self.step_up(None, None)

    def take(self) -> Point:
        """Return the point of the next match. The ladder then waits for its result."""
        buyers, self.next_buyers = self.next_buyers, 0
        return self._point | {"buyers": buyers}

    def step_up(self, game: Game | None, mistakes: int | None) -> None:
        """Record the last match, and plan the next. `mistakes` is None if it did not finish."""
        if game and mistakes is not None:
            self._growth.note(game, mistakes)
        elif self.is_at_a_crossing:
            return
        if self._small:
            self.next_buyers = self._small.pop(0)
        elif self._may_choose_size and (crossing := self._growth.crossing()):
            self.next_buyers = crossing.buyers
            self.is_at_a_crossing = True


def ladders_for(space: SearchSpace, plugin: Plugin, opponents: Sequence[Plugin]) -> list[Ladder]:
    """Return a ladder for each game and each opponent that seeks a learner's worst case."""
    hunters = filter(seeks_the_worst_case, opponents if plugin.role == "learner" else ())
    pairs = ((name, each) for each in hunters for name in space.games if name in each.games)
    return [Ladder(space, name, plugin, hunter.name) for name, hunter in pairs]


def _first_from(values: Sequence[Any], least: int) -> Any:
    """Return the first value that is not a number below `least`, or else the last."""
    large_enough = (value for value in values if not isinstance(value, int) or value >= least)
    return next(large_enough, values[-1])
