"""Checks many plugins at once, each in a worker. One that cannot be loaded spoils only itself."""

import warnings
from collections.abc import Sequence
from contextlib import closing
from dataclasses import asdict
from typing import Any, NamedTuple

from arena.game import GameSpec, find_game
from arena.plugins import Limits, Spec
from arena.processes.worker_pool import Dispatcher, InProcess, Pool, Workers
from arena.stress.checks import CheckResult, checks_of, run_all
from arena.support import InputWarning, cut_short_json, report


class CheckReport(NamedTuple):
    """The results of all the checks of one plugin."""

    plugin: str
    results: list[CheckResult]
    reason: str | None = None  # why it could not be checked

    @property
    def passed(self) -> bool:
        return self.reason is None and all(result.passed for result in self.results)

    @property
    def cut_short(self) -> bool:
        return any(result.cut_short for result in self.results)

    def to_json(self) -> dict[str, Any]:
        checks = [result.to_json() for result in self.results]
        keys = {"plugin": self.plugin, "passed": self.passed, "checks": checks}
        return keys | {"reason": self.reason} | cut_short_json(self.cut_short)


def check_all(
    plugins: Sequence[str | Spec],
    limits: Limits,
    games: Sequence[str],
    sizes: Sequence[GameSpec],
    jobs: int,
) -> list[CheckReport]:
    """Check each plugin on `jobs` cores. `games` holds the games as the user named them."""
    shared = {"limits": asdict(limits), "games": list(games), "sizes": list(map(asdict, sizes))}
    answers: dict[int, dict[str, Any]] = {}

    def report_progress() -> None:
        report(f"{len(answers)} of {len(plugins)} plugins", len(answers))

    pool: Pool[int] = InProcess(_work) if limits.in_process else Workers(_work, jobs)
    with closing(pool):
        dispatcher = Dispatcher(pool, answers.__setitem__, report_progress)
        for number, plugin in enumerate(plugins):
            named = plugin if isinstance(plugin, str) else asdict(plugin)
            dispatcher.submit(number, shared | {"plugin": named})
        dispatcher.finish()
    for number in sorted(answers):
        for words in answers[number].get("warnings", ()):
            warnings.warn(words, InputWarning, stacklevel=1)
    reports = []
    for number, plugin in enumerate(plugins):
        results = [CheckResult(*result) for result in answers[number].get("results", ())]
        name = plugin if isinstance(plugin, str) else plugin.text
        reports.append(CheckReport(name, results, answers[number].get("refused")))
    return reports


def _work(job: dict[str, Any]) -> dict[str, Any]:
    plugin = job["plugin"] if isinstance(job["plugin"], str) else Spec(**job["plugin"])
    games = list(map(find_game, job["games"]))
    sizes = [GameSpec(**size) for size in job["sizes"]]
    with warnings.catch_warnings(record=True) as caught:  # Nobody would see them in a worker.
        warnings.simplefilter("always", InputWarning)
        results = list(run_all(checks_of(plugin, Limits(**job["limits"]), games, sizes)))
    words = (str(each.message) for each in caught if each.category is InputWarning)
    return {"results": results, "warnings": list(dict.fromkeys(words))}
