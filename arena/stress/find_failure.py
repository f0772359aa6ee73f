"""Searches for a plugin's failures on all cores, until there is one or the time is up."""

import base64
import pickle
from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import asdict, replace
from typing import Any

from arena.game.game import Game
from arena.game.serialization import sent_game, with_its_rule
from arena.plugins.discovery import find_plugin
from arena.plugins.plugin import Plugin, Role
from arena.plugins.slow_start import SlowStart
from arena.plugins.specs import Limits
from arena.processes.worker_pool import Dispatcher, InProcess, Pool, Workers
from arena.stress.planner import Task, TrialPlanner
from arena.stress.trials import Trial, fixture_of, run_trial, suits
from arena.support.budget import Budget
from arena.support.errors import InputError
from arena.support.progress import report, reporting_to
from arena.support.text import counted

_SHORTEST_CUT = 2.0
_MOST_IDLE_DRAWS = 200

_REHEARSING = 0.25  # the share of a match's time in which the opponent may rehearse


class FailureSearch:
    """One search for a plugin's failures: the matches that it has tried, and what they showed."""

    def __init__(
        self, plugin: Plugin, opponents: Sequence[Plugin], planner: TrialPlanner, limits: Limits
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
            alone: Pool[Task] = InProcess(TrialRunner(stack).work)
            pool = alone if jobs == 1 else Workers[Task](play_trial, jobs)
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


def play_within(
    plugin: Plugin,
    opponent: Plugin,
    game: Game,
    seed: int,
    seconds: float,
    rounds: int,
) -> Trial | str:
    """Play a trial. Return "declined" if they cannot play, or "cut" if it takes too long."""
    with Budget(seconds).enforced(), reporting_to(None):
        fixture = fixture_of(plugin, opponent, game, seed, rounds, _REHEARSING * seconds)
        return run_trial(plugin, fixture) if fixture else "declined"
    return "cut"


class TrialRunner:
    """Keeps each plugin, and its process, from one job to the next."""

    def __init__(self, stack: ExitStack) -> None:
        self._stack = stack
        self._plugins: dict[tuple[Role, str], Plugin] = {}

    def work(self, job: dict[str, Any]) -> dict[str, Any]:
        time, limits = Budget(), Limits(**job["limits"])
        try:
            plugin, opponent = (self._plugin(role, name, limits) for role, name in job["players"])
            game = sent_game(job["game"])
            trial = play_within(plugin, opponent, game, job["seed"], job["seconds"], job["rounds"])
        except MemoryError:
            trial = "cut"
        if isinstance(trial, Trial) and not trial.failure:
            trial = replace(trial, rounds=[])
        packed = base64.b64encode(pickle.dumps(trial)).decode()
        return {"trial": packed, "seconds": time.seconds_used}

    def _plugin(self, role: Role, name: str, limits: Limits) -> Plugin:
        if (role, name) not in self._plugins:
            self._plugins[role, name] = self._stack.enter_context(find_plugin(role, name, limits))
        return self._plugins[role, name]


def play_trial(job: dict[str, Any]) -> dict[str, Any]:
    """Do a job in a worker, which keeps its plugins for as long as it lives."""
    return _workers_runner.work(job)


_workers_runner = TrialRunner(ExitStack())


def unpacked(answer: dict[str, Any]) -> Trial | str:
    """Unpickle a trial. That is safe only because the answer comes from our own worker."""
    trial: Trial | str = pickle.loads(base64.b64decode(answer["trial"]))
    return trial
