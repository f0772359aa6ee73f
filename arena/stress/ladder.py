"""Has the worst-case opponent climb through the small sizes of a game, and on to a crossing."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from arena.game.game import Game
from arena.plugins.plugin import Plugin
from arena.stress.growth import Growth
from arena.stress.search_space import Point, SearchSpace
from arena.stress.trials import seeks_the_worst_case

_SMALL_BUYERS = range(2, 7)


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
        self._small = [
            size for size in _SMALL_BUYERS if size in (space.aim.buyers or _SMALL_BUYERS)
        ]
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
    return [
        Ladder(space, name, plugin, opponent.name)
        for opponent in opponents
        if plugin.role == "learner" and seeks_the_worst_case(opponent)
        for name in space.games
        if name in opponent.games
    ]


def _first_from(values: Sequence[Any], least: int) -> Any:
    """Return the first value that is not a number below `least`, or else the last."""
    large_enough = (value for value in values if not isinstance(value, int) or value >= least)
    return next(large_enough, values[-1])
