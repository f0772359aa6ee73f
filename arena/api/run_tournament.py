"""`arena.run_tournament`"""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

from arena.api.tournament import Tournament
from arena.plugins.discovery import find_plugin
from arena.plugins.plugin import Role
from arena.plugins.specs import Spec, parse_spec
from arena.support.code import packed
from arena.support.errors import InputError, brief
from arena.support.text import counted
from arena.tournament import run
from arena.tournament.engines.choose import engine_for
from arena.tournament.scheduling.plan import Plan, full_key, plan_value
from arena.tournament.scheduling.schedule import Schedule
from arena.tournament.store.database import Store
from arena.views.terminal.console import tell
from arena.views.tournament.notebook_progress import notebook_view


def run_tournament(
    *,
    jobs: int | None = None,
    cluster: Any = None,
    db: str | os.PathLike[str] | None = None,
    **keys: Any,
) -> Tournament:
    """Plays every learner against every adversary, as `arena tournament` does.

    It takes the keys of a tournament file, such as `games`, `learners`, `adversaries`, `buyers`
    and `seeds`. A player is a name, a class or a `functools.partial` of one; give them in a list,
    or in a dict by label. `cluster` is a Dask scheduler's address, or a cluster that has one.
    Results are stored, and reused, only if `db` names a store.
    """
    plan = _plan(keys)
    limits = plan.limits()
    schedule = Schedule(plan, limits)
    engine = engine_for(jobs, getattr(cluster, "scheduler_address", cluster), limits)
    with closing(engine), closing(Store(None if db is None else Path(db))) as store:
        with notebook_view() as show:
            played = run.run_tournament(schedule, store, engine, show)
        tournament = Tournament(played, store)
    if played.troubled:
        tell(f"{counted(played.troubled, 'match')} went wrong: {played.findings[0]}", "warning")
    return tournament


def _plan(keys: dict[str, Any]) -> Plan:
    values: dict[str, Any] = {}
    for spelling, value in keys.items():
        if (key := full_key(spelling)) in values:
            raise InputError(f"'{key}' is given twice")
        if value is None:
            continue
        if key in ("learners", "adversaries"):
            values[key] = _players("learner" if key == "learners" else "adversary", value)
        elif key == "games":
            values[key] = tuple(map(_plain, _several(value)))
        else:
            many = isinstance(value, Iterable) and not isinstance(value, str)
            values[key] = plan_value(key, list(map(_plain, value)) if many else _plain(value))
        if values[key] == ():
            raise InputError(f"'{key}' is empty; leave it out to play all that there are")
    return Plan(**values)


def _several(value: Any) -> list[Any]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _plain(value: Any) -> Any:
    """A path as text, and NumPy's numbers as Python's."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.item() if type(value).__module__ == "numpy" else value


def _players(role: Role, given: Any) -> tuple[str | Spec, ...]:
    if isinstance(given, Mapping):
        return tuple(
            replace(_spec(role, player), text=str(label)) for label, player in given.items()
        )
    players = map(_plain, _several(given))
    return tuple(player if isinstance(player, str) else _spec(role, player) for player in players)


def _spec(role: Role, player: Any) -> Spec:
    if isinstance(player := _plain(player), str):
        return parse_spec(role, player)
    if not callable(player):
        raise InputError(f"a {role} is a name, a class or a partial of one, not {brief(player)}")
    name = find_plugin(role, player).name  # which checks the class and its options here and now
    return Spec(name, role, "class", packed(player, f"the {role} {name}")[0])
