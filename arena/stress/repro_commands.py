"""The command lines that show a failure again."""

from __future__ import annotations

import shlex

from arena.game.spec import game_flags
from arena.plugins.specs import Limits
from arena.stress.trials import Trial

_LIMIT_FLAGS = {
    "move_seconds": "--timeout",
    "startup_seconds": "--startup-timeout",
    "match_seconds": "--match-timeout",
    "megabytes": "--memory",
}


def command_line(limits: Limits, *words: object) -> str:
    """Return an `arena` command with these words, under these limits, that shows its rounds."""
    command = ["arena", *map(str, words)]
    for name, flag in _LIMIT_FLAGS.items():
        value = getattr(limits, name)
        if value != getattr(Limits(), name):
            command += [flag, f"{value:g}"]
    if limits.in_process:
        command.append("--in-process")
    return shlex.join([*command, "--verbose"])


def match_command(trial: Trial, limits: Limits, learner: str, adversary: str) -> str:
    """Return the `arena match` command that plays this trial again."""
    result, rounds = trial.result, trial.round_limit
    if trial.failure == "bound-broken":
        # The command gives the adversary unlimited time to rehearse, so it may break the bound
        # by another and longer route. Leave it some spare rounds.
        rounds = min(rounds or 2 * result.rounds, 2 * result.rounds)
    words = ["match", learner, adversary, *game_flags(result.game), "--seed", result.seed]
    if rounds is not None:
        words += ["--rounds", rounds]
    return command_line(limits, *words, "--no-record")
