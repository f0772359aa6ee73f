"""Searches for a plugin's failures on all cores, until there is one or the time is up."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import asdict
from typing import Any

from arena.game.game import Game
from arena.game.serialization import with_its_rule
from arena.plugins.plugin import Plugin
from arena.plugins.slow_start import SlowStart
from arena.plugins.specs import Limits
from arena.processes.dispatcher import Dispatcher
from arena.processes.worker_pool import InProcess, Pool, Workers
from arena.stress.planner import Planner, Task
from arena.stress.trials import Trial, suits
from arena.stress.worker import TrialRunner, unpacked
from arena.support.budget import Budget
from arena.support.errors import InputError
from arena.support.progress import report
from arena.support.text import counted

_SHORTEST_CUT = 2.0
_MOST_IDLE_DRAWS = 200


class FailureSearch:
    """One search for a plugin's failures: the matches that it has tried, and what they showed."""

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
        self._slow_start = SlowStart()
        self._awaits_compiler = False  # whether the last draw passed over a slow starter

    def run(self, budget: Budget, jobs: int) -> None:
        """Play matches on `jobs` cores until one shows a failure, or the budget is spent."""
        self._budget, self._seconds = budget, budget.seconds
        with ExitStack() as stack:
            pool: Pool[Task]
            if jobs == 1:
                pool = InProcess(TrialRunner(stack).work)
            else:
                pool = Workers("arena.stress.worker", jobs)
            stack.callback(pool.close)
            stack.callback(self._slow_start.close)
            dispatcher = Dispatcher(pool, self._note, self._report_progress)
            self._submit_tasks(dispatcher)
            # A move that hangs is a finding, so a match under way may end after the budget.
            dispatcher.wait_while(lambda: dispatcher.unfinished > 0 and not self.finding)

    def _submit_tasks(self, dispatcher: Dispatcher[Task]) -> None:
        idle_draws = 0
        while not self.finding and idle_draws < _MOST_IDLE_DRAWS:
            if self._budget.is_spent():
                return
            self._report_progress()
            self._awaits_compiler = False
            if task := self.planner.next(self._allows):
                idle_draws = 0
                dispatcher.submit(task, self._job(task))
            elif dispatcher.unfinished or self._awaits_compiler:
                idle_draws = 0
                dispatcher.wait()
            else:
                idle_draws += 1

    def _report_progress(self) -> None:
        status = counted(self.matches, "match")
        if self.worst and (nearness := _nearness(self._plugin, self.worst)):
            status += f", nearest {nearness:.0%}"
        report(status, min(self._budget.seconds_used, self._seconds))

    def _allows(self, name: str, game: Game) -> bool:
        """Say whether the opponent of this name may be drawn for this game now."""
        rival = self._rivals[name]
        if name in self.dropped or not suits(rival, game):
            return False
        if "slow-start" not in rival.tags:
            return True
        # Most faults need no clever opponent, so the quick ones have the first third of the time.
        is_early = self._budget.seconds_used < self._seconds / 3
        if is_early and any("slow-start" not in other.tags for other in self._rivals.values()):
            return False
        self._awaits_compiler = self._slow_start.is_pending()
        return not self._awaits_compiler

    def _job(self, task: Task) -> dict[str, Any]:
        players = self._plugin, self._rivals[task.point["opponent"]]
        spent = self._budget.seconds_used
        share = max(_SHORTEST_CUT, min(spent / 4, self._seconds / 12))
        share = max(share, task.share_of_budget * self._seconds)
        return {
            "players": [(player.role, player.name) for player in players],
            "limits": asdict(self._limits),
            "game": with_its_rule(task.game),
            "seed": task.seed,
            "seconds": min(share, max(self._seconds - spent, _SHORTEST_CUT / 4)),
            "rounds": task.rounds,
        }

    def _note(self, task: Task, answer: dict[str, Any]) -> None:
        if "refused" in answer:
            raise InputError(f"{task} could not be played: {answer['refused']}")
        trial, opponent = unpacked(answer), task.point["opponent"]
        if isinstance(trial, str):
            self.planner.note(task, min(answer["seconds"], self._seconds / 12), trial)
            return
        nearness = _nearness(self._plugin, trial)
        self.planner.note(task, answer["seconds"], "finished", nearness, trial.result.mistakes)
        self.matches += 1
        self.rounds += trial.result.rounds
        self.opponents[opponent] += 1
        if trial.failure:
            self.finding = self.finding or trial
        elif trial.result.verdict.endswith("-fault"):
            self.dropped[opponent] = trial.result.message.partition("\n")[0]
        elif self.worst is None or self._badness(trial) > self._badness(self.worst):
            self.worst = trial

    def _badness(self, trial: Trial) -> tuple[float, ...]:
        """Order trials by how near the plugin came to breaking its promise, then by its score."""
        result, nearness = trial.result, _nearness(self._plugin, trial)
        if self._plugin.role == "learner":
            return nearness, result.mistakes
        return nearness, result.game.buyers, -result.mistakes


def _nearness(plugin: Plugin, trial: Trial) -> float:
    """Return 1 if the plugin only just kept its promise, and 0 if it makes none."""
    result = trial.result
    if plugin.role == "learner":
        return result.mistakes / result.bound if result.bound else 0
    return (result.forces or 0) / max(1, result.mistakes) if result.ended_by == "adversary" else 0
