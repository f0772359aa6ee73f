"""Searches for a plugin's failures on all cores, in a sequence of trials that the seed fixes.

Each trial is chosen from the results of the earlier ones, apart from the last few, which may still
be in play. The results are read in the order of the sequence, and cost is counted in steps. So
neither the number of cores nor their speed changes the sequence, but only how far it gets.
"""

import base64
import pickle
from collections import Counter, deque
from collections.abc import Hashable, Sequence
from contextlib import ExitStack
from dataclasses import asdict, replace
from itertools import product
from math import inf
from typing import Any

from arena.game import Game, sent_game, with_its_rule
from arena.plugins import Limits, Plugin, Role, Spec, find_plugin
from arena.plugins.discovery import built_in_plugins
from arena.plugins.slow_start import SlowStart
from arena.processes.channel import Message
from arena.processes.worker_pool import Dispatcher, InProcess, Pool, Workers
from arena.stress.comparison import Comparison
from arena.stress.laps import play_with_laps
from arena.stress.planner import Task, TrialPlanner
from arena.stress.trials import Trial, play_within, suits
from arena.support import Budget, InputError, counted, report
from arena.support.budget import STEPS_PER_SECOND

_IN_PLAY = 16  # A trial is chosen without the results of so many before it.
# The steps for one trial: few at first, and then more as the search goes on.
_FIRST_STEPS, _USUAL_STEPS, _LADDER_STEPS = 500_000, 2_000_000, 30_000_000
# Most faults need no clever opponent, so the quick ones have the first steps to themselves.
_STEPS_BEFORE_SLOW_STARTERS = 8_000_000
_SLOWEST_TRIAL = 15  # A trial gets so many times the usual time for its steps.
_LEAST_SECONDS = 0.5
_SHARE_BEFORE_COMPARING = 0.7  # of the time, if an adversary is under test
_COMPARING_STEPS, _COMPARING_ROUNDS = 600_000, 300
_MOST_IDLE_DRAWS = 200


class FailureSearch:
    """One search for a plugin's failures: the matches that it has tried, and what they showed."""

    def __init__(
        self,
        plugin: Plugin,
        opponents: Sequence[Plugin],
        planner: TrialPlanner,
        limits: Limits,
        specs: Sequence[Spec],
    ) -> None:
        """`specs` are those of the opponents that a worker could not find by their names."""
        self._specs = {spec.text: asdict(spec) for spec in specs}
        self.planner = planner
        self.trials = self.matches = self.rounds = 0
        self.cut_short = False  # whether a limit on time ended the search, or one of its trials
        self.opponents = Counter[str]()
        self.dropped: dict[str, str] = {}  # opponents at fault, and why
        self.worst: Trial | None = None
        self.finding: Trial | None = None
        self.exposed: dict[str, Trial] = {}  # the learners that an adversary under test showed up
        self.doubts: dict[str, str] = {}  # by learner, as in `Trial.doubt`
        self.comparisons: dict[str, Comparison] = {}  # by learner
        self._plugin, self._limits = plugin, limits
        self._rivals = {opponent.name: opponent for opponent in opponents}
        self._slow_start = SlowStart()
        self._in_play: deque[Task] = deque()
        self._answers: dict[Hashable, Message] = {}

    def run(self, budget: Budget, trials: float, jobs: int) -> None:
        """Play up to so many trials on `jobs` cores, until one fails or the time is up."""
        is_adversary = self._plugin.role == "adversary"
        self._budget = Budget(budget.seconds * (_SHARE_BEFORE_COMPARING if is_adversary else 1))
        self._is_timed = trials == inf
        with ExitStack() as stack:
            alone: Pool[Hashable] = InProcess(TrialRunner(stack).work)
            pool = alone if jobs == 1 else Workers[Hashable](play_trial, jobs)
            stack.callback(pool.close)
            stack.callback(self._slow_start.close)
            self._dispatcher = Dispatcher(pool, self._answers.__setitem__, self._report_progress)
            self._submit_tasks(trials)
            # A move that hangs is a finding, so a match under way may end after the budget.
            while self._in_play and not self._is_decided():
                self._note_oldest()
            self.cut_short |= self._budget.cut_short
            if not self.finding:
                self._budget = Budget(budget.seconds * (1 - _SHARE_BEFORE_COMPARING))
                self._compare()

    def _is_decided(self) -> bool:
        return bool(self.finding) or self.exposed.keys() == self._rivals.keys()

    def _compare(self) -> None:
        """Play the built-in adversaries in each comparison's game, the slow starters last."""
        others = [each for each in built_in_plugins("adversary") if each.name != self._plugin.name]
        others.sort(key=lambda other: "slow-start" in other.tags)
        asked = {}
        for other, comparison in product(others, self.comparisons.values()):
            own = comparison.own
            players = self._rivals[own.learner], other
            if not suits(other, own.game):
                continue
            self._wait_for(other)
            if not self._budget.is_spent():
                rounds = max(own.rounds, _COMPARING_ROUNDS)
                job = self._job(players, own.game, own.seed, _COMPARING_STEPS, rounds)
                ticket = f"the match of {own.learner} against {other.name}"
                asked[ticket] = comparison
                self._dispatcher.submit(ticket, job | {"laps": False})
        self._dispatcher.wait_while(lambda: not asked.keys() <= self._answers.keys())
        for ticket, comparison in asked.items():
            answer = self._answers[ticket]
            trial = "refused" if "refused" in answer else trial_in(answer)
            self.cut_short |= answer.get("cut_short", False)
            if isinstance(trial, Trial) and trial.result.score is not None:
                comparison.drawn[trial.result.adversary] = trial.result.mistakes
        self.cut_short |= self._budget.cut_short

    def _submit_tasks(self, trials: float) -> None:
        idle_draws = 0
        while self.trials + len(self._in_play) < trials and idle_draws < _MOST_IDLE_DRAWS:
            has_failed = any(answer.get("failed") for answer in self._answers.values())
            if self._is_decided() or has_failed or self._budget.is_spent():
                return
            self._report_progress()
            task = self.planner.next(self._allows) if len(self._in_play) < _IN_PLAY else None
            idle_draws = 0 if task or self._in_play else idle_draws + 1
            if task:
                self._submit(task)
            elif self._in_play:
                self._note_oldest()

    def _submit(self, task: Task) -> None:
        players = self._plugin, self._rivals[task.point["opponent"]]
        self._wait_for(players[1])
        spent = self.planner.steps_in_all
        steps = max(_FIRST_STEPS, min(spent / 4, _USUAL_STEPS), spent / 20)
        steps = max(steps, task.share_of_ladders * _LADDER_STEPS)
        self._in_play.append(task)
        self._dispatcher.submit(task, self._job(players, task.game, task.seed, steps, task.rounds))

    def _wait_for(self, opponent: Plugin) -> None:
        if "slow-start" in opponent.tags:
            self._dispatcher.wait_while(
                lambda: self._slow_start.is_pending() and not self._budget.is_spent()
            )

    def _job(
        self, players: Sequence[Plugin], game: Game, seed: int, steps: float, rounds: int
    ) -> dict[str, Any]:
        # Once time has cut a trial, the search cannot be repeated anyway, and need not be patient.
        seconds = steps / STEPS_PER_SECOND * (1 if self.cut_short else _SLOWEST_TRIAL)
        return {
            "players": [
                (player.role, self._specs.get(player.name, player.name)) for player in players
            ],
            "limits": asdict(self._limits),
            "game": with_its_rule(game),
            "seed": seed,
            "budget": (min(seconds, max(self._budget.seconds_left, _LEAST_SECONDS)), steps),
            "rounds": rounds,
            "laps": True,
        }

    def _report_progress(self) -> None:
        status = counted(self.matches, "match")
        if self.worst and (nearness := _nearness(self._plugin, self.worst)):
            status += f", nearest {nearness:.0%}"
        report(status, self._budget.seconds_used if self._is_timed else self.trials)

    def _allows(self, name: str, game: Game) -> bool:
        """Say whether the opponent of this name may be drawn for this game now."""
        rival = self._rivals[name]
        if name in self.dropped or name in self.exposed or not suits(rival, game):
            return False
        if "slow-start" in rival.tags and self.planner.steps_in_all < _STEPS_BEFORE_SLOW_STARTERS:
            if self.planner.steps_in_all > _USUAL_STEPS:
                self._slow_start.is_pending()  # This starts the compiler, to be done by then.
            gone = self.dropped.keys() | self.exposed.keys()
            others = (other for each, other in self._rivals.items() if each not in gone)
            return all("slow-start" in other.tags for other in others)
        return True

    def _note_oldest(self) -> None:
        task = self._in_play.popleft()
        self._dispatcher.wait_while(lambda: task not in self._answers)
        answer = self._answers.pop(task)
        if "refused" in answer:
            raise InputError(f"{task} could not be played: {answer['refused']}")
        trial, opponent, steps = trial_in(answer), task.point["opponent"], answer["steps"]
        self.trials += 1
        self.cut_short |= answer["cut_short"]
        if self.cut_short:  # The steps say too little of what this plugin's matches cost.
            steps = max(steps, answer["seconds"] * STEPS_PER_SECOND)
        if isinstance(trial, str):
            self.planner.note(task, min(steps, _USUAL_STEPS), trial)
            return
        nearness = _nearness(self._plugin, trial)
        self.planner.note(task, steps, "finished", nearness, trial.result.mistakes)
        self.matches += 1
        own = trial.source or trial.result
        self.rounds += own.rounds
        self.opponents[opponent] += 1
        self._judge(trial, opponent)
        if self._plugin.role == "adversary" and own.score is not None:
            self.comparisons.setdefault(opponent, Comparison(own)).consider(own)

    def _judge(self, trial: Trial, opponent: str) -> None:
        if trial.doubt:
            self.doubts.setdefault(trial.result.learner, trial.doubt)
        if trial.failure and trial.culprit == self._plugin.role:
            self.finding = self.finding or trial
        elif trial.result.verdict.endswith("-fault"):
            self.dropped[opponent] = trial.result.message.partition("\n")[0]
        elif trial.failure:
            self.exposed.setdefault(opponent, trial)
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


class TrialRunner:
    """Keeps each plugin, and its process, from one job to the next."""

    def __init__(self, stack: ExitStack) -> None:
        self._stack = stack
        self._plugins: dict[tuple[Role, str], Plugin] = {}

    def work(self, job: dict[str, Any]) -> dict[str, Any]:
        limits = Limits(**job["limits"])
        plugin, opponent = (self._plugin(role, name, limits) for role, name in job["players"])
        game, budget = sent_game(job["game"]), Budget(*job["budget"])
        try:
            play = play_with_laps if job["laps"] else play_within
            trial = play(plugin, opponent, game, job["seed"], budget, job["rounds"])
        except MemoryError:
            trial = "cut"
        failed = isinstance(trial, Trial) and bool(trial.failure) and trial.culprit == plugin.role
        if isinstance(trial, Trial) and not trial.failure:
            trial = replace(trial, rounds=[])
        steps = min(budget.steps_used, inf if isinstance(trial, Trial) else budget.steps)
        cost = {"steps": steps, "seconds": budget.seconds_used}
        packed = base64.b64encode(pickle.dumps(trial)).decode()
        return {"trial": packed, "failed": failed, "cut_short": budget.cut_short} | cost

    def _plugin(self, role: Role, named: str | dict[str, Any], limits: Limits) -> Plugin:
        key = role, named if isinstance(named, str) else named["text"]
        if key not in self._plugins:
            plugin = find_plugin(role, named if isinstance(named, str) else Spec(**named), limits)
            self._plugins[key] = self._stack.enter_context(plugin)
        return self._plugins[key]


def play_trial(job: dict[str, Any]) -> dict[str, Any]:
    """Do a job in a worker, which keeps its plugins for as long as it lives."""
    return _workers_runner.work(job)


_workers_runner = TrialRunner(ExitStack())


def trial_in(answer: dict[str, Any]) -> Trial | str:
    """Unpickle a trial. That is safe only because the answer comes from our own worker."""
    trial: Trial | str = pickle.loads(base64.b64decode(answer["trial"]))
    return trial
