"""Searches for a plugin's failures on all cores, until there is one or the time is up."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack, closing
from dataclasses import asdict
from time import monotonic
from typing import Any

from arena.game.game import Game
from arena.game.serialization import with_its_rule
from arena.plugins.plugin import Plugin
from arena.plugins.specs import Limits
from arena.processes.worker_pool import Workers
from arena.stress.planner import Planner, Task
from arena.stress.trials import Trial, suits
from arena.stress.worker import Bench, unpacked
from arena.support.errors import InputError
from arena.support.progress import report
from arena.support.text import counted

_TICK_SECONDS = 0.1
_SHORTEST_CUT = 2.0
_MOST_IDLE_DRAWS = 200


class Search:
    """What it has tried, and what it has met."""

    def __init__(
        self, plugin: Plugin, opponents: Sequence[Plugin], planner: Planner, limits: Limits
    ) -> None:
        self.planner = planner
        self.matches = self.rounds = 0
        self.opponents = Counter[str]()
        self.dropped: dict[str, str] = {}  # opponents at fault, and why
        self.worst: Trial | None = None
        self.finding: Trial | None = None
        self._plugin, self._limits = plugin, limits
        self._rivals = {opponent.name: opponent for opponent in opponents}
        self._under_way: list[Task] = []
        self._warm = False  # whether a slow starter has played, and so has compiled for all

    def run(self, seconds: float, jobs: int) -> None:
        self._seconds, self._started = seconds, monotonic()
        with ExitStack() as stack:
            bench = Bench(stack)
            workers = stack.enter_context(closing(Workers[Task]("arena.stress.worker", jobs)))
            idle_draws = 0
            while not self.finding and idle_draws < _MOST_IDLE_DRAWS:
                spent = monotonic() - self._started
                report(self._status(), min(spent, seconds))
                # A move that hangs is a finding, so a match under way may end after the budget.
                if spent > seconds and all(map(self._starts_slowly, self._under_way)):
                    return
                task = None
                if spent <= seconds and len(self._under_way) < jobs:
                    task = self.planner.next(self._allows)
                    idle_draws = 0 if task or self._under_way else idle_draws + 1
                if task:
                    self._under_way.append(task)
                    if jobs == 1:
                        self._note(task, bench.work(self._job(task)))
                    else:
                        workers.submit(task, self._job(task))
                elif self._under_way and (finished := workers.collect(_TICK_SECONDS)):
                    self._note(*finished)

    def _status(self) -> str:
        nearness = self.worst and _nearness(self._plugin, self.worst)
        return counted(self.matches, "match") + (f", nearest {nearness:.0%}" if nearness else "")

    def _allows(self, name: str, game: Game) -> bool:
        rival = self._rivals[name]
        if name in self.dropped or not suits(rival, game):
            return False
        if "slow-start" not in rival.tags or self._warm:
            return True
        # Most faults need no clever opponent, so the quick ones go first; and one start is enough.
        early = monotonic() < self._started + self._seconds / 3
        quick = any("slow-start" not in other.tags for other in self._rivals.values())
        return not (early and quick) and not any(map(self._starts_slowly, self._under_way))

    def _starts_slowly(self, task: Task) -> bool:
        return not self._warm and "slow-start" in self._rivals[task.point["opponent"]].tags

    def _job(self, task: Task) -> dict[str, Any]:
        players = self._plugin, self._rivals[task.point["opponent"]]
        spent = monotonic() - self._started
        share = max(_SHORTEST_CUT, min(spent / 4, self._seconds / 12))
        return {
            "players": [(player.role, player.name) for player in players],
            "limits": asdict(self._limits),
            "game": with_its_rule(task.game),
            "seed": task.seed,
            "seconds": min(share, max(self._seconds - spent, _SHORTEST_CUT / 4)),
            "rounds": task.rounds,
        }

    def _note(self, task: Task, answer: dict[str, Any]) -> None:
        self._under_way.remove(task)
        if "refused" in answer:
            raise InputError(f"{task} could not be played: {answer['refused']}")
        trial, opponent = unpacked(answer), task.point["opponent"]
        if isinstance(trial, str):
            self.planner.note(task, min(answer["seconds"], self._seconds / 12), trial)
            return
        self._warm |= self._starts_slowly(task)
        self.planner.note(task, answer["seconds"], "finished", _nearness(self._plugin, trial))
        self.matches += 1
        self.rounds += trial.result.rounds
        self.opponents[opponent] += 1
        if trial.failure:
            self.finding = trial
        elif trial.result.verdict.endswith("-fault"):
            self.dropped[opponent] = trial.result.message.partition("\n")[0]
        elif self.worst is None or self._badness(trial) > self._badness(self.worst):
            self.worst = trial

    def _badness(self, trial: Trial) -> tuple[float, ...]:
        """How near the plugin came to breaking its promise, and failing that how badly it did."""
        result, nearness = trial.result, _nearness(self._plugin, trial)
        if self._plugin.role == "learner":
            return nearness, result.mistakes
        return nearness, result.game.buyers, -result.mistakes


def _nearness(plugin: Plugin, trial: Trial) -> float:
    """1 if the plugin only just kept its promise, and 0 if it makes none."""
    result = trial.result
    if plugin.role == "learner":
        return result.mistakes / result.bound if result.bound else 0
    return (result.forces or 0) / max(1, result.mistakes) if result.ended_by == "adversary" else 0
