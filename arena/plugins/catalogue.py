"""What is installed, for `arena list`."""

from __future__ import annotations

from typing import Any

from arena.game.request import Request
from arena.plugins.discovery import find_plugin
from arena.plugins.faults import Fault
from arena.plugins.plugin import PROMISES, Plugin, Role
from arena.plugins.specs import LISTING_LIMITS, installed
from arena.support.errors import InputError


def catalogue(role: Role, flags: Request) -> list[dict[str, Any]]:
    """Each installed plugin, with its promise in the first game that it plays at this size."""
    entries = []
    for name in sorted(installed(role)):
        entry: dict[str, Any] = {"name": name, "summary": "", "games": [], "broken": None}
        entry |= {"example": None, PROMISES[role]: None}
        entry |= {"risk": 0.0} if role == "learner" else {}
        try:
            with find_plugin(role, name, LISTING_LIMITS) as plugin:
                if flags.name not in (None, *plugin.games):
                    continue
                entry |= _example(plugin, flags)
                entry |= {"summary": plugin.summary, "games": list(plugin.games)}
        except (InputError, Fault) as error:
            entry["broken"] = str(error)
        entries.append(entry)
    return entries


def _example(plugin: Plugin, flags: Request) -> dict[str, Any]:
    for name in plugin.games if flags.name is None else (flags.name,):
        try:
            game = next(flags.games(name))
        except InputError:
            continue  # the flags do not fit this game, but may fit the next
        if not (terms := plugin.terms(game)).declined:
            risk = {"risk": terms.risk} if plugin.role == "learner" else {}
            return {"example": game.to_json(), PROMISES[plugin.role]: terms.promise} | risk
    return {}
