"""Plays the matches of a stress test: in a worker process, or where the search itself runs."""

from __future__ import annotations

import base64
import pickle
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

from arena.game.game import Game
from arena.game.serialization import sent_game
from arena.plugins.discovery import find_plugin
from arena.plugins.plugin import Plugin, Role
from arena.plugins.specs import Limits
from arena.processes.channel import Channel
from arena.processes.forkserver import fork_server
from arena.stress.trials import Trial, fixture_of, run_trial
from arena.support.budget import Budget
from arena.support.errors import InputError, MachineError
from arena.support.progress import reporting_to

_REHEARSING = 0.25  # the share of a match's time in which the opponent may rehearse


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
        except (InputError, MachineError) as error:
            return {"refused": str(error)}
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


def unpacked(answer: dict[str, Any]) -> Trial | str:
    """Unpickle a trial. That is safe only because the answer comes from our own worker."""
    trial: Trial | str = pickle.loads(base64.b64decode(answer["trial"]))
    return trial


def main() -> None:
    with fork_server.open(), ExitStack() as stack:
        Channel().serve(TrialRunner(stack).work)


if __name__ == "__main__":
    main()
