"""Chooses each next match of a stress test, and counts what has been covered."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from random import Random
from typing import Any

from arena.game import Game
from arena.stress.ladder import Ladder
from arena.stress.search_space import Point, SearchSpace
from arena.support import counted, listed

# The share of the work that is spent near the matches that came closest to breaking a promise.
_PURSUIT_SHARE = 0.4
# The most of the work that goes to the small games of the ladders, while they last.
_LADDER_SHARE = 0.5
# A match that cannot be played is charged this much, as otherwise it would be drawn for ever.
_NOMINAL_STEPS = 20_000
_DRAWS = 50
# A match is cut at one of these lengths, so that an endless opponent does not take all the work.
_ROUNDS = (300, 2_000, 30_000)
_ENOUGH_MATCHES = 30
_ENOUGH_BUYERS = 12


@dataclass(frozen=True, slots=True, eq=False)
class Task:
    """One match to be played."""

    point: Point
    game: Game
    seed: int
    rounds: int
    pursuit: bool  # whether it follows up a near miss, rather than widening the coverage
    ladder: Ladder | None = None  # the one that it is a step of
    share_of_ladders: float = 0  # of their steps, which it gets if that is more than the usual

    def __str__(self) -> str:
        return f"the match against {self.point['opponent']} in {self.game}, seed {self.seed}"


class TrialPlanner:
    """Gives each value of each axis about the same work: many small matches, and a few large."""

    def __init__(self, space: SearchSpace, seed: int, ladders: dict[Ladder, Point]) -> None:
        self._space, self._seed, self._rng = space, seed, Random(seed)
        self._ladders = ladders
        self._steps_in_pursuit = self._steps_on_ladders = self.steps_in_all = 0.0
        self._visits = Counter[tuple[Game, str]]()
        # For each game's name and number of buyers: the nearest miss, and where it happened.
        self._nearest: dict[tuple[str, int], tuple[float, Point]] = {}
        # The keys of these four are an axis and one of its values, such as ("buyers", 8).
        self._steps: defaultdict[tuple[str, Any], float] = defaultdict(float)
        self.finished = Counter[tuple[str, Any]]()
        self.cut = Counter[tuple[str, Any]]()
        self._declined = Counter[tuple[str, Any]]()

    def next(self, allowed: Callable[[str, Game], bool]) -> Task | None:
        """Draw a match whose opponent is `allowed` in its game, or give up after some tries."""
        if task := self._next_step_up(allowed):
            return task
        steps_on_draws = self.steps_in_all - self._steps_on_ladders
        pursuit_is_due = self._steps_in_pursuit < _PURSUIT_SHARE * steps_on_draws
        for attempt in range(_DRAWS):
            pursuit = bool(self._nearest) and pursuit_is_due and attempt < _DRAWS // 2
            point = self._near_a_miss() if pursuit else self._neglected_point()
            game, opponent = self._space.game(point), point["opponent"]
            if game and allowed(opponent, game):
                rounds = self._neglected("rounds", _ROUNDS)
                task = Task(point, game, self._new_seed(game, opponent), rounds, pursuit)
                self._charge(task, _NOMINAL_STEPS)
                return task
            self._steps["opponent", opponent] += _NOMINAL_STEPS / _DRAWS
            if game is None:
                for key in point.items():
                    self._steps[key] += _NOMINAL_STEPS
        return None

    def _next_step_up(self, allowed: Callable[[str, Game], bool]) -> Task | None:
        """Take the next step of a ladder: at a crossing at once, and else if it is their turn."""
        is_due = self._steps_on_ladders <= _LADDER_SHARE * self.steps_in_all
        waiting = (ladder for ladder in self._ladders if ladder.next_buyers)
        ready = [ladder for ladder in waiting if is_due or ladder.is_at_a_crossing]
        for ladder in sorted(ready, key=lambda each: (not each.is_at_a_crossing, each.next_buyers)):
            point: Point = self._ladders[ladder] | {"buyers": ladder.take()}
            game, opponent = self._space.game(point), point["opponent"]
            if game and allowed(opponent, game):
                seed = self._new_seed(game, opponent)
                rivals_for_steps = 1 if ladder.is_at_a_crossing else len(self._ladders)
                share = _LADDER_SHARE / rivals_for_steps
                return Task(point, game, seed, _ROUNDS[1], False, ladder, share)
            ladder.step_up(None, None)
        return None

    def _new_seed(self, game: Game, opponent: str) -> int:
        self._visits[game, opponent] += 1
        return self._seed + self._visits[game, opponent] - 1

    def note(
        self,
        task: Task,
        steps: float,
        ending: str,
        nearness: float = 0,
        mistakes: int | None = None,
    ) -> None:
        """Record how a match went. `ending` is "finished", "cut" or "declined"."""
        tally = {"finished": self.finished, "cut": self.cut, "declined": self._declined}[ending]
        tally.update(task.point.items())
        self._charge(task, steps)
        if task.ladder:
            task.ladder.step_up(task.game, mistakes)
        place = task.game.name, task.game.buyers
        if nearness > self._nearest.get(place, (0,))[0]:
            self._nearest[place] = nearness, task.point

    def strongest(self) -> list[str]:
        """List the opponents who came nearest at some size, by how often they did."""
        wins = Counter(point["opponent"] for _, point in self._nearest.values())
        return [name for name, _ in wins.most_common()]

    def coverage(self) -> dict[str, dict[Any, int]]:
        """Count the finished matches at each value of each axis, unless it was always declined."""
        found: dict[str, dict[Any, int]] = {}
        for name in self._space.games:
            for axis, values in self._space.axes(name).items():
                for value in values:
                    key = axis, value
                    if self.finished[key] or self.cut[key] or not self._declined[key]:
                        found.setdefault(axis, {})[value] = self.finished[key]
        # A ladder may have gone to a number of buyers that is not on the axis.
        sizes = {value: count for (axis, value), count in self.finished.items() if axis == "buyers"}
        if sizes.keys() - found.get("buyers", {}).keys():
            found["buyers"] = dict(sorted((found.get("buyers", {}) | sizes).items()))
        return found

    def shortfall(self) -> str | None:
        """Say why too little was covered for a clean result to mean much, or return None."""
        coverage, gaps = self.coverage(), []
        matches = sum(self.finished["game", name] for name in self._space.games)
        if matches < _ENOUGH_MATCHES:
            gaps.append(f"only {counted(matches, 'match')} finished")
        sizes = coverage.get("buyers", {})
        most = max((buyers for buyers, count in sizes.items() if count), default=0)
        if 0 < most < min(_ENOUGH_BUYERS, max(sizes, default=0)):
            gaps.append(f"none finished with over {counted(most, 'buyer')}")
        for axis in ("game", "copies", "opt_out"):
            missed = [str(value) for value, count in coverage.get(axis, {}).items() if not count]
            if missed:
                gaps.append(f"none finished with {axis.replace('_', '-')} {listed(missed, 'or')}")
        return "; ".join(gaps) or None

    def _charge(self, task: Task, steps: float) -> None:
        self.steps_in_all += steps
        if task.ladder:
            self._steps_on_ladders += steps
            self._steps["opponent", task.point["opponent"]] += steps
            return
        self._steps["rounds", task.rounds] += steps
        if task.pursuit:
            self._steps_in_pursuit += steps
        else:
            for key in task.point.items():
                self._steps[key] += steps

    def _neglected_point(self) -> Point:
        axes = self._space.axes(self._neglected("game", self._space.games))
        return {axis: self._neglected(axis, values) for axis, values in axes.items()}

    def _neglected(self, axis: str, values: Sequence[Any]) -> Any:
        """Draw one of the values, favouring those that have had the least work."""
        # The first values are the plainest. They get a head start, because most faults show
        # there and are then quick to shrink.
        spent = (self._steps[axis, value] + 50_000 + 10_000 * at for at, value in enumerate(values))
        return self._rng.choices(values, [1 / (steps * steps) for steps in spent])[0]

    def _near_a_miss(self) -> Point:
        """Pick one of the nearest misses, and change it along one axis."""
        misses = list(self._nearest.values())
        # Small games count for less, because with one buyer almost any bound is nearly reached.
        weights = [nearness**4 * math.log(1 + point["buyers"]) ** 2 for nearness, point in misses]
        _, point = self._rng.choices(misses, weights)[0]
        axes = self._space.axes(point["game"])
        if self._rng.random() < 0.6:
            sizes = sorted({*axes["buyers"], point["buyers"]})
            at = sizes.index(point["buyers"]) + self._rng.choice((-1, 1, 1, 2))
            return point | {"buyers": sizes[min(max(0, at), len(sizes) - 1)]}
        axis = self._rng.choice([axis for axis in axes if axis not in ("game", "buyers")])
        return point | {axis: self._rng.choice(axes[axis])}
