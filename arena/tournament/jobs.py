"""Plays the jobs that it is sent: in a local worker process, or on a Dask worker."""

import json
import tempfile
from contextlib import ExitStack, suppress
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from arena.game import RuleError, sent_game
from arena.match.play import Fixture, run_match
from arena.plugins import ROLES, Limits, Plugin, Spec, find_plugin
from arena.plugins.blame import Accident
from arena.processes.forkserver import fork_server
from arena.processes.worker_pool import answer_to
from arena.support import CannotStart, InputError
from arena.tournament.scheduling.pairings import scenario_of
from arena.tournament.store.replays import KeptRounds, must_keep_rounds, report_of
from arena.usercode.origin import Snapshot
from arena.usercode.sources import arena_fingerprint, fingerprint

# A report holds a finished match. Or it says why the match could not be played: under "refused",
# or under "fatal" if no other match can be played either.
Report = dict[str, Any]


def play_job(job: dict[str, Any]) -> Report:
    try:
        if job["arena"] != arena_fingerprint():
            return {"fatal": "a worker has another version of arena"}
        game = sent_game(job["game"])
        scenario = scenario_of(job, game)
        limits = Limits(**job["limits"])
        with ExitStack() as stack:
            learner, adversary = (_load_entrant(job[role], limits, stack) for role in ROLES)
            fixture = Fixture(learner, adversary, scenario, job["seed"], job["rounds"])
            specs = [Spec(**job[role]["spec"]) for role in ROLES]
            kept = KeptRounds(game) if must_keep_rounds(specs) else None
            transcript = job["transcript"] and Path(job["transcript"])
            return report_of(run_match(fixture, [kept] if kept else [], transcript), kept)
    except Accident as accident:
        return {"refused": str(accident), "befell": accident.role}
    except (RuleError, CannotStart) as error:
        return {"fatal": str(error)}


def play_text(job: str) -> str:
    """Play a job on a Dask worker, where the job and the report travel as JSON text."""
    _keep_fork_server_open()
    return json.dumps(answer_to(json.loads(job), play_job))


@cache
def _keep_fork_server_open() -> ExitStack:
    """Keep the fork server for this worker's whole life. It ends when this process does."""
    stack = ExitStack()
    stack.enter_context(fork_server.open())
    return stack


def _load_entrant(entrant: dict[str, Any], limits: Limits, stack: ExitStack) -> Plugin:
    spec = Spec(**entrant["spec"])
    if folder := spec.code.folder:
        snapshot = Snapshot(folder, entrant["files"], entrant.get("data", {}))
        return _as_scheduled(spec, snapshot, limits, stack)
    plugin = stack.enter_context(find_plugin(spec.role, spec, limits))
    if plugin.failure or spec.kind == "class":
        return plugin
    version = _version_of(plugin) if spec.kind == "built-in" else fingerprint(plugin.sources())
    if version != entrant["version"]:
        raise InputError(f"the worker has another version of {spec.text}")
    return plugin


@lru_cache(maxsize=256)
def _version_of(built_in: Plugin) -> str:
    return fingerprint(built_in.sources())


def _as_scheduled(spec: Spec, snapshot: Snapshot, limits: Limits, stack: ExitStack) -> Plugin:
    """Load a plugin where it stands, or if it is missing or edited, from the copy in the job."""
    with suppress(InputError):
        if snapshot.is_in_place():
            plugin = stack.enter_context(find_plugin(spec.role, spec, limits))
            if snapshot.is_in_place():  # It may have been saved while it was loading.
                return plugin
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="arena-")))
    copy = spec.moved_to(snapshot.copy_to(folder))
    return stack.enter_context(find_plugin(spec.role, copy, limits))
