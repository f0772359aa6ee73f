"""A whole stress test: search, shrink, confirm in a new process, and save."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from pathlib import Path
from time import monotonic
from typing import Any

from arena.game.rules import rule_named
from arena.match.transcript import TranscriptWriter
from arena.plugins.discovery import find_plugin
from arena.plugins.plugin import Plugin, Role
from arena.plugins.specs import Limits, installed
from arena.stress.search import Hunt, hunt
from arena.stress.shrink import case_of, run_case, shrink
from arena.stress.trials import MOST_RELAPSES, Trial, command_line, game_flags, run_trial
from arena.support.errors import InputError

_SHRINKING_SECONDS = 15.0


@dataclass(frozen=True, slots=True)
class Finding:
    trial: Trial
    rounds: int
    transcript: Path
    command: str
    flaky: bool  # it did not fail again in a new process


@dataclass(frozen=True, slots=True)
class StressReport:
    plugin: str
    seconds: float
    hunt: Hunt
    finding: Finding | None

    def to_json(self) -> dict[str, Any]:
        hunt, found = self.hunt, self.finding
        return {
            "plugin": self.plugin,
            "matches": hunt.matches,
            "rounds": hunt.rounds,
            "opponents": dict(hunt.opponents),
            "dropped": hunt.dropped,
            "worst": hunt.worst and hunt.worst.result.to_json(),
            "finding": found
            and {
                "kind": found.trial.failure,
                "message": found.trial.message,
                "game": found.trial.result.game.to_json(),
                "rounds": found.rounds,
                "transcript": str(found.transcript),
                "command": found.command,
                "flaky": found.flaky,
            },
        }


def stress(
    named: str,
    opponents: dict[Role, Sequence[str]],
    games: Sequence[str],
    seconds: float,
    seed: int,
    limits: Limits,
    transcript: Path | None,
) -> StressReport:
    """Searches against the opponents named for the other role, or else against all installed."""
    if not seconds > 0:
        raise InputError(f"the budget must be more than 0 seconds, not {seconds}")
    started, limits = monotonic(), replace(limits, reuse=True)
    with ExitStack() as stack:
        plugin = stack.enter_context(find_plugin(None, named, limits))
        other: Role = "adversary" if plugin.role == "learner" else "learner"
        if opponents[plugin.role]:
            raise InputError(
                f"'{named}' is itself the {plugin.role}, so name opponents with --{other}"
            )
        for name in games:
            if rule_named(name).name not in plugin.games:
                raise InputError(
                    f"{named} does not play {name}; it plays {', '.join(plugin.games)}"
                )
        rivals, broken = [], {}
        for name in opponents[other] or sorted(installed(other)):
            try:
                rivals.append(stack.enter_context(find_plugin(other, name, limits)))
            except InputError as error:
                if opponents[other]:
                    raise
                broken[name] = str(error)
        found = hunt(plugin, rivals, games or plugin.games, seconds, seed)
        found.dropped |= broken
        if not (found.rounds or found.finding):
            raise InputError(
                f"{named} played no round: it declines all, asks nothing, or needs more time"
            )
        finding = _finding(plugin, found.finding, limits, transcript) if found.finding else None
    return StressReport(named, monotonic() - started, found, finding)


def _finding(plugin: Plugin, first: Trial, limits: Limits, path: Path | None) -> Finding:
    trial = shrink(plugin, first, _SHRINKING_SECONDS)
    fixture, game = trial.fixture, trial.result.game
    plugin.close()  # the command that we print will start from a new process
    path = path or _unused_path()
    about = {"learner": fixture.learner.name, "seed": fixture.seed, "finding": trial.failure}
    words: list[object]
    with closing(TranscriptWriter(path, game, about)) as writer:
        if plugin.role == "learner":
            case = case_of(trial)
            again, rounds = run_case(plugin, case, trial), len(case.queries)
            predictions = {played.number: played.prediction for played in trial.rounds}
            for number, (query, outcome) in enumerate(case.rounds(), 1):
                writer.write(query, predictions.get(number), outcome)
            words = ["replay", path, "--learner", plugin.name]
            if trial.failure == "never-stops-erring":
                words += ["--most-relapses", MOST_RELAPSES]
        else:
            again, rounds = run_trial(plugin, fixture), len(trial.rounds)
            for played in trial.rounds:
                writer.write_round(played)
            words = ["match", fixture.learner.name, plugin.name, *game_flags(game)]
            words += ["--seed", fixture.seed]
    for flag, key in (
        ("--timeout", "move_seconds"),
        ("--startup-timeout", "startup_seconds"),
        ("--memory", "megabytes"),
    ):
        if getattr(limits, key) != getattr(Limits(), key):
            words += [flag, f"{getattr(limits, key):g}"]
    flaky = again is None or again.failure != trial.failure
    return Finding(trial, rounds, path, command_line(*words), flaky)


def _unused_path() -> Path:
    path, number = Path("finding.jsonl"), 1
    while path.exists():
        number += 1
        path = Path(f"finding-{number}.jsonl")
    return path
