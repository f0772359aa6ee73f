"""The command lines that show a failure again."""

from __future__ import annotations

import shlex
from dataclasses import fields

from arena.game.game import Game, rule_of
from arena.plugins.specs import Limits
from arena.stress.trials import Trial

_LIMIT_FLAGS = {
    "move_seconds": "--timeout",
    "startup_seconds": "--startup-timeout",
    "match_seconds": "--match-timeout",
    "megabytes": "--memory",
}


def command_line(limits: Limits, *words: object) -> str:
    """With the flags for these limits, and for showing the rounds."""
    flags = [
        word
        for limit in fields(limits)
        if limit.name in _LIMIT_FLAGS and getattr(limits, limit.name) != limit.default
        for word in (_LIMIT_FLAGS[limit.name], f"{getattr(limits, limit.name):g}")
    ]
    flags += ["--in-process"] * limits.in_process
    return shlex.join(["arena", *map(str, words), *flags, "--verbose"])


def match_command(trial: Trial, limits: Limits, learner: str, adversary: str) -> str:
    result, rounds = trial.result, trial.round_limit
    if trial.failure == "bound-broken":
        # With time to rehearse in full, an adversary may take another way to the same end.
        rounds = min(rounds or 2 * result.rounds, 2 * result.rounds)
    words = ["match", learner, adversary, *game_flags(result.game), "--seed", result.seed]
    words += [] if rounds is None else ["--rounds", rounds]
    return command_line(limits, *words, "--no-record")


def spelling_of(game: Game) -> str:
    return str(getattr(rule_of(game), "spelling", None) or game.name)


def game_flags(game: Game) -> list[object]:
    flags: list[object] = ["--game", spelling_of(game), "-n", game.buyers]
    if game.items is not None and not rule_of(game).fixed_items:
        flags += ["-m", game.items]
    if game.max_copies > 1:
        each = [game.supply(item) for item in range(game.items or 1)]
        flags += ["--copies", ",".join(map(str, each if len(set(each)) > 1 else each[:1]))]
    if game.priced:
        flags += ["--max-value", game.max_value]
    return flags + ["--opt-out"] * game.opt_out
