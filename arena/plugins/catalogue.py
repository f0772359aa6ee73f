"""What is installed, for `arena list`."""

from __future__ import annotations

from typing import Any

from arena.game.errors import InputError
from arena.game.request import Request
from arena.plugins.discovery import find_plugin, installed
from arena.plugins.faults import Fault
from arena.plugins.plugin import Plugin, Role

PROMISES: dict[Role, str] = {"learner": "bound", "adversary": "forces"}


def catalogue(role: Role, flags: Request) -> list[dict[str, Any]]:
    """Each installed plugin, with its promise for the first game and size that it plays."""
    entries = []
    for name in sorted(installed(role)):
        entry: dict[str, Any] = {"name": name, "summary": "", "games": [], "broken": None}
        entry |= {"example": None, PROMISES[role]: None}
        try:
            plugin = find_plugin(role, name)
            if flags.name not in (None, *plugin.games):
                continue
            entry |= {"summary": plugin.summary, "games": list(plugin.games)}
            entry |= _example(plugin, flags)
        except (InputError, Fault) as error:
            entry["broken"] = str(error)
        entries.append(entry)
    return entries


def _example(plugin: Plugin, flags: Request) -> dict[str, Any]:
    for name in plugin.games if flags.name is None else (flags.name,):
        try:
            games = list(flags.games(name))
        except InputError:
            continue  # the flags do not fit this game, but may fit the next
        for game in games:
            if not (terms := plugin.terms(game)).declined:
                return {"example": game.to_json(), PROMISES[plugin.role]: terms.promise}
    return {}
