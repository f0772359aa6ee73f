"""Checks many plugins at once, each in a worker. One that cannot be loaded spoils only itself."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import closing
from dataclasses import asdict
from typing import Any, NamedTuple

from arena.game.registry import find_game
from arena.plugins.specs import Limits, Spec
from arena.processes.channel import Channel
from arena.processes.forkserver import nursery
from arena.processes.worker_pool import Workers
from arena.stress.checks import Verdict, checks_of, run_all
from arena.support.errors import InputError, MachineError
from arena.support.progress import report


class Sheet(NamedTuple):
    plugin: str
    verdicts: list[Verdict]
    reason: str | None = None  # why it could not be checked

    @property
    def passed(self) -> bool:
        return self.reason is None and all(verdict.passed for verdict in self.verdicts)

    def to_json(self) -> dict[str, Any]:
        checks = [verdict._asdict() for verdict in self.verdicts]
        return {
            "plugin": self.plugin,
            "passed": self.passed,
            "checks": checks,
            "reason": self.reason,
        }


def check_all(
    plugins: Sequence[str | Spec], limits: Limits, games: Sequence[str], jobs: int
) -> list[Sheet]:
    """`games` are as the user named them."""
    shared = {"limits": asdict(limits), "games": list(games)}
    todo = [shared | {"plugin": p if isinstance(p, str) else asdict(p)} for p in plugins]
    answers: dict[int, dict[str, Any]] = {}
    with closing(Workers[int](__name__, jobs)) as workers:
        for number, job in enumerate(todo):
            if limits.in_process:
                answers[number] = _work(job)
            else:
                workers.submit(number, job)
        while len(answers) < len(todo):
            report(f"{len(answers)} of {len(todo)} plugins", len(answers))
            answers.update(filter(None, [workers.collect(0.1)]))
    return [
        Sheet(
            plugin if isinstance(plugin, str) else plugin.text,
            [Verdict(*verdict) for verdict in answers[number].get("verdicts", ())],
            answers[number].get("refused"),
        )
        for number, plugin in enumerate(plugins)
    ]


def _work(job: dict[str, Any]) -> dict[str, Any]:
    plugin = job["plugin"] if isinstance(job["plugin"], str) else Spec(**job["plugin"])
    try:
        games = list(map(find_game, job["games"]))
        return {"verdicts": list(run_all(checks_of(plugin, Limits(**job["limits"]), games)))}
    except (InputError, MachineError) as error:
        return {"refused": str(error)}


def main() -> None:
    with nursery.open():
        Channel().serve(_work)


if __name__ == "__main__":
    main()
