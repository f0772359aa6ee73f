"""A whole stress test: search, shrink, confirm in a new process, and save."""

from collections.abc import Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from itertools import chain, count, filterfalse
from math import inf
from pathlib import Path
from typing import Any

from arena.game import GAMES, Game, world_to_json
from arena.game.spec import spelling_of
from arena.game.validation import outcome_to_json, query_to_json
from arena.match.play import Fixture
from arena.match.transcript import TranscriptWriter
from arena.plugins import Limits, Plugin, Role, Spec, find_plugin, installed
from arena.plugins.plugin import refuse_a_person
from arena.plugins.submissions import names_many, specs_named
from arena.processes.forkserver import fork_server
from arena.stress import trials
from arena.stress.cases import case_of, run_case
from arena.stress.comparison import Comparison
from arena.stress.find_failure import FailureSearch
from arena.stress.ladder import ladders_for
from arena.stress.planner import TrialPlanner
from arena.stress.search_space import SearchFlags, SearchSpace
from arena.stress.shrink import Shrinker
from arena.stress.trials import LoopStep, Trial
from arena.support import Budget, InputError, bounded, counted, cut_short_json
from arena.worlds.scenario import Scenario

_USUAL_PATH = Path("finding.jsonl")
_SHRINKING_STEPS = 12_000_000
_SHRINKING_SECONDS = 90.0  # a last resort, for a slow plugin


@dataclass(frozen=True, slots=True)
class Finding:
    """A failure after shrinking, with what the user needs to see it again."""

    trial: Trial
    rounds: int
    transcript: Path
    command: str
    flaky: bool  # whether it passed when it was played again in a new process

    def to_json(self) -> dict[str, Any]:
        result = self.trial.result
        return {
            "kind": self.trial.failure,
            "message": self.trial.message,
            "game": result.game.to_json(),
            "rounds": self.rounds,
            "transcript": str(self.transcript),
            "command": self.command,
            "flaky": self.flaky,
            "learner": result.learner,
            "world": None if result.world is None else world_to_json(result.world),
            "loop": [_step_json(result.game, step) for step in self.trial.steps_of_loop] or None,
        }


def _step_json(game: Game, step: LoopStep) -> dict[str, Any]:
    prediction = None if step.prediction is None else outcome_to_json(game, step.prediction)
    keys = {"outcome": outcome_to_json(game, step.outcome), "prediction": prediction}
    return query_to_json(step.query) | keys | {"wrong_share": step.share}


@dataclass(frozen=True, slots=True)
class StressReport:
    plugin: str
    seconds: float
    search: FailureSearch
    findings: list[Finding]  # The plugin's own comes first, and then each exposed learner's.
    cut_short: bool

    @property
    def shortfall(self) -> str | None:
        """Why a run without a finding covered too little to mean much, or None."""
        return None if self.findings else self.search.planner.shortfall()

    @property
    def doubts(self) -> list[str]:
        """Words on each learner that had not settled, though nothing shows that it never would."""
        failed = (finding.trial for finding in self.findings)
        found = {trial.result.learner for trial in failed if trial.culprit == "learner"}
        return [doubt for learner, doubt in self.search.doubts.items() if learner not in found]

    @property
    def comparisons(self) -> list[Comparison]:
        """For an adversary without a failure of its own, how it did against each learner."""
        by_learner = {} if self.search.finding else self.search.comparisons
        return [by_learner[learner] for learner in sorted(by_learner)]

    def to_json(self) -> dict[str, Any]:
        search = self.search
        return {
            "plugin": self.plugin,
            "trials": search.trials,
            "matches": search.matches,
            "rounds": search.rounds,
            "opponents": dict(search.opponents),
            "coverage": {
                axis: [{"value": value, "matches": count} for value, count in counts.items()]
                for axis, counts in search.planner.coverage().items()
            },
            "warning": "; ".join(filter(None, [self.shortfall, *self.doubts])) or None,
            "dropped": search.dropped,
            "worst": search.worst.result.to_json() if search.worst else None,
            "finding": self.findings[0].to_json() if self.findings else None,
            "findings": [finding.to_json() for finding in self.findings],
            "comparison": [each.to_json() for each in self.comparisons],
        } | cut_short_json(self.cut_short)


def stress(
    named: str,
    opponents: dict[Role, Sequence[str]],
    aim: SearchFlags,
    seconds: float,
    trial_limit: int | None,
    seed: int,
    jobs: int,
    limits: Limits,
    transcript: Path | None,
) -> StressReport:
    """Stress-test a plugin against the opponents named for the other role, or all installed."""
    if not seconds > 0:
        raise InputError(f"the budget must be more than 0 seconds, not {seconds}")
    most = inf if trial_limit is None else bounded(trial_limit, "the number of trials", 1, 10**9)
    time, limits = Budget(), replace(limits, reuse="reloaded")
    with fork_server.open(), ExitStack() as stack:
        plugin = stack.enter_context(find_plugin(None, named, limits))
        other: Role = "adversary" if plugin.role == "learner" else "learner"
        if opponents[plugin.role]:
            cause = f"'{named}' is itself the {plugin.role}, so name opponents with --{other}"
            raise InputError(cause)
        for name in aim.games:
            if name not in plugin.games:
                cause = f"{named} does not play {name}; it plays {', '.join(plugin.games)}"
                raise InputError(cause)
        rivals, broken = {}, {}
        names = opponents[other] or sorted(installed(other))
        specs = [spec for name in names if names_many(name) for spec in specs_named(other, name)]
        entered: list[str | Spec] = [*filterfalse(names_many, names), *specs]
        for rival in entered:
            name = rival if isinstance(rival, str) else rival.text
            try:
                rivals[name] = stack.enter_context(find_plugin(other, rival, limits))
            except InputError as error:
                if name in opponents[other]:
                    raise
                broken[name] = str(error)
        refuse_a_person(plugin)
        if opponents[other]:
            for each in rivals.values():
                refuse_a_person(each)
        everyone = [rival for rival in rivals.values() if "interactive" not in rival.tags]
        rivals = {rival.name: rival for rival in everyone}
        space = SearchSpace(plugin, everyone, aim)
        planner = TrialPlanner(space, seed, ladders_for(space, plugin, everyone))
        search = FailureSearch(plugin, everyone, planner, limits, specs)
        search.run(Budget(seconds), most, jobs)
        search.dropped |= broken
        if not (search.rounds or search.finding or search.planner.cut):
            cause = f"it declines all, or asks nothing (in {counted(search.trials, 'trial')})"
            raise InputError(f"{named} played no round: {cause}")
        findings: list[Finding] = []
        cut_short = search.cut_short
        for found in filter(None, [search.finding, *search.exposed.values()]):
            shrinking = Budget(_SHRINKING_SECONDS, _SHRINKING_STEPS)
            culprit, finders = rivals.get(found.result.learner, plugin), [plugin]
            if found is search.finding:
                culprit, finders = plugin, _likeliest(search, getattr(found.result, other), rivals)
            trial = Shrinker(culprit, finders, found).shrink(shrinking)
            path = transcript if transcript and not findings else _unused(transcript or _USUAL_PATH)
            findings.append(_confirmed(culprit, rivals, trial, limits, path))
            cut_short |= shrinking.cut_short
    return StressReport(named, time.seconds_used, search, findings, cut_short)


def _likeliest(search: FailureSearch, finder: str, rivals: dict[str, Plugin]) -> list[Plugin]:
    """List the opponents to shrink with, best first. Of slow starters, keep only the finder."""
    hunters = [name for name, rival in rivals.items() if trials.seeks_the_worst_case(rival)]
    names = dict.fromkeys([finder, *hunters, *search.planner.strongest(), *rivals])
    spared = {*search.dropped, *(name for name in rivals if "slow-start" in rivals[name].tags)}
    return [rivals[name] for name in names if name == finder or name not in spared]


def _confirmed(
    plugin: Plugin, rivals: dict[str, Plugin], trial: Trial, limits: Limits, path: Path
) -> Finding:
    """Play the shrunk failure once more, save its transcript, and build its command."""
    result = trial.result
    plugin.close()  # The printed command will start from a new process, so this should too.
    about = {"learner": result.learner, "seed": result.seed, "finding": trial.failure}
    if trial.failure == trials.ENDLESS:
        about["most_relapses"] = trials.MOST_RELAPSES
    with closing(TranscriptWriter(path, result.game, about)) as writer:
        if plugin.role == "learner":
            case = case_of(trial)
            again, rounds = run_case(plugin, case, trial), len(case.queries)
            predictions = {played.number: played.prediction for played in trial.rounds}
            for number, (query, outcome) in enumerate(case.rounds(), 1):
                writer.write(query, predictions.get(number), outcome)
            words: list[object] = ["replay", path, "--learner", plugin.name]
            if result.game.name not in GAMES:
                words += ["--game", spelling_of(result.game)]
            if trial.failure == trials.ENDLESS:
                words += ["--most-relapses", trials.MOST_RELAPSES]
            command = trials.command_line(limits, *words)
        else:
            players, scenario = (rivals[result.learner], plugin), Scenario(result.game)
            fixture = Fixture(*players, scenario, result.seed, trial.round_limit)
            again = trials.run_trial(plugin, fixture)
            rounds = len(trial.rounds)
            for played in trial.rounds:
                writer.write_round(played)
            command = trials.match_command(trial, limits, result.learner, plugin.name)
    fails_again = again and (
        again.relapses > trials.MOST_RELAPSES if trial.loop else again.failure == trial.failure
    )
    return Finding(trial, rounds, path, command, not fails_again)


def _unused(first: Path) -> Path:
    numbered = (first.with_stem(f"{first.stem}-{number}") for number in count(2))
    return next(path for path in chain([first], numbered) if not path.exists())
