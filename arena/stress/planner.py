"""Chooses each next match of a stress test, and keeps count of how far it has got."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from random import Random
from typing import Any

from arena.game.game import Game
from arena.stress.search_space import Point, Space
from arena.support.text import counted, listed

_PURSUIT = 0.4  # the share of the time that goes to where a promise came nearest to breaking
_NOMINAL_SECONDS = 0.02  # charged for a match that is not played, or it would be drawn for ever
_DRAWS = 50
_ROUNDS = (300, 2_000, 30_000)  # so that an opponent who never stops does not take all the time
_ENOUGH_MATCHES, _ENOUGH_BUYERS = 30, 12


@dataclass(frozen=True, slots=True, eq=False)
class Task:
    point: Point
    game: Game
    seed: int
    rounds: int
    pursuit: bool

    def __str__(self) -> str:
        return f"the match against {self.point['opponent']} in {self.game}, seed {self.seed}"


class Planner:
    """Each value of each axis gets about the same time: many small matches, and a few large."""

    def __init__(self, space: Space, seed: int) -> None:
        self._space, self._seed, self._rng = space, seed, Random(seed)
        self._seconds: defaultdict[tuple[str, Any], float] = defaultdict(float)
        self._seconds_in_pursuit = self._seconds_in_all = 0.0
        self._visits = Counter[tuple[Game, str]]()
        self._nearest: dict[tuple[str, int], tuple[float, Point]] = {}  # by game and buyers
        self.finished = Counter[tuple[str, Any]]()
        self.cut = Counter[tuple[str, Any]]()
        self._declined = Counter[tuple[str, Any]]()

    def next(self, allowed: Callable[[str, Game], bool]) -> Task | None:
        """A match against an opponent that is `allowed` in its game, if a few draws find one."""
        pursuit = bool(self._nearest) and self._seconds_in_pursuit < _PURSUIT * self._seconds_in_all
        for attempt in range(_DRAWS):
            pursuit &= attempt < _DRAWS // 2
            point = self._pursue() if pursuit else self._spread()
            if (game := self._space.game(point)) and allowed(point["opponent"], game):
                seed = self._seed + self._visits[game, point["opponent"]]
                self._visits[game, point["opponent"]] += 1
                rounds = self._neglected("rounds", _ROUNDS)
                self._charge(task := Task(point, game, seed, rounds, pursuit), _NOMINAL_SECONDS)
                return task
            self._seconds["opponent", point["opponent"]] += _NOMINAL_SECONDS / _DRAWS
            for key in () if game else point.items():
                self._seconds[key] += _NOMINAL_SECONDS
        return None

    def note(self, task: Task, seconds: float, ending: str, nearness: float = 0) -> None:
        """`ending` is "finished", "cut" or "declined"."""
        tally = {"finished": self.finished, "cut": self.cut, "declined": self._declined}[ending]
        tally.update(task.point.items())
        self._charge(task, seconds)
        place = task.game.name, task.game.buyers
        if nearness > self._nearest.get(place, (0,))[0]:
            self._nearest[place] = nearness, task.point

    def strongest(self) -> list[str]:
        """The opponents who came nearest at some size, from the one who did so most often."""
        wins = Counter(point["opponent"] for _, point in self._nearest.values())
        return [name for name, _ in wins.most_common()]

    def coverage(self) -> dict[str, dict[Any, int]]:
        """On each axis, the matches finished at each value that is not always declined."""
        found: dict[str, dict[Any, int]] = {}
        for name in self._space.games:
            for axis, values in self._space.axes(name).items():
                for key in ((axis, value) for value in values):
                    if self.finished[key] or self.cut[key] or not self._declined[key]:
                        found.setdefault(axis, {})[key[1]] = self.finished[key]
        return found

    def shortfall(self) -> str | None:
        """Why this is too little to mean anything, if it is."""
        coverage, matches = (
            self.coverage(),
            sum(self.finished["game", g] for g in self._space.games),
        )
        gaps = [f"only {counted(matches, 'match')} finished"] if matches < _ENOUGH_MATCHES else []
        sizes = coverage.get("buyers", {})
        most = max((buyers for buyers, count in sizes.items() if count), default=0)
        if 0 < most < min(_ENOUGH_BUYERS, max(sizes, default=0)):
            gaps.append(f"none finished with over {counted(most, 'buyer')}")
        for axis in ("game", "copies", "opt_out"):
            if missed := [
                str(value) for value, count in coverage.get(axis, {}).items() if not count
            ]:
                gaps.append(f"none finished with {axis.replace('_', '-')} {listed(missed, 'or')}")
        return "; ".join(gaps) or None

    def _charge(self, task: Task, seconds: float) -> None:
        self._seconds_in_all += seconds
        self._seconds_in_pursuit += seconds * task.pursuit
        self._seconds["rounds", task.rounds] += seconds
        for key in () if task.pursuit else task.point.items():
            self._seconds[key] += seconds

    def _spread(self) -> Point:
        axes = self._space.axes(self._neglected("game", self._space.games))
        return {axis: self._neglected(axis, values) for axis, values in axes.items()}

    def _neglected(self, axis: str, values: Sequence[Any]) -> Any:
        # The plainest have a head start, as most faults show in them and are then quick to shrink.
        spent = (self._seconds[axis, value] + 0.05 + 0.01 * at for at, value in enumerate(values))
        return self._rng.choices(values, [seconds**-2 for seconds in spent])[0]

    def _pursue(self) -> Point:
        """A step from one of the nearest misses. With one buyer, any bound is nearly reached."""
        misses = list(self._nearest.values())
        weights = [nearness**4 * math.log(1 + point["buyers"]) ** 2 for nearness, point in misses]
        point = self._rng.choices(misses, weights)[0][1]
        axes = self._space.axes(point["game"])
        if self._rng.random() < 0.6:
            at = axes["buyers"].index(point["buyers"]) + self._rng.choice((-1, 1, 1, 2))
            return point | {"buyers": axes["buyers"][min(max(0, at), len(axes["buyers"]) - 1)]}
        axis = self._rng.choice([axis for axis in axes if axis not in ("game", "buyers")])
        return point | {axis: self._rng.choice(axes[axis])}
