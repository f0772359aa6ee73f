"""What is installed, for `arena list`."""

from typing import Any

from arena.game import GAMES, GameSpec
from arena.game.registry import installed_games, plays_any_game, rule_named
from arena.plugins.discovery import find_plugin
from arena.plugins.plugin import PROMISES, Plugin, Role
from arena.plugins.specs import LISTING_LIMITS, installed
from arena.support import Fault, InputError


def game_catalogue(flags: GameSpec) -> list[dict[str, Any]]:
    """Describe the games that the flags fit, and those that are installed but broken."""
    names, broken = [], []
    asked_for = [*GAMES, *sorted(installed_games())] if flags.name is None else [flags.name]
    for name in asked_for:
        try:
            rule_named(name)
            names.append(name)
        except InputError as error:
            broken.append({"name": name, "summary": "", "broken": str(error)})
    fitting = names if flags == GameSpec() else flags.fitting(names)
    return [{"name": n, "summary": rule_named(n).summary, "broken": None} for n in fitting] + broken


def catalogue(role: Role, flags: GameSpec) -> list[dict[str, Any]]:
    """Describe each installed plugin, with its promise in the first game that it plays."""
    entries = []
    for name in sorted(installed(role)):
        entry: dict[str, Any] = {"name": name, "summary": "", "games": [], "any_game": False}
        entry |= dict.fromkeys(("broken", "example", PROMISES[role]))
        if role == "learner":
            entry["risk"] = 0.0
        try:
            with find_plugin(role, name, LISTING_LIMITS) as plugin:
                if flags.name is not None and flags.name not in plugin.games:
                    continue
                entry |= _example(plugin, flags)
                entry |= {"summary": plugin.summary, "games": list(plugin.games)}
                entry["any_game"] = plays_any_game(plugin.games)
        except (InputError, Fault) as error:
            entry["broken"] = str(error)
        entries.append(entry)
    return entries


def _example(plugin: Plugin, flags: GameSpec) -> dict[str, Any]:
    names = plugin.games if flags.name is None else (flags.name,)
    for name in names:
        try:
            game = next(flags.games(name))
        except InputError:
            continue  # The flags do not fit this game, but they may fit the next.
        terms = plugin.terms(game)
        if not terms.declined:
            risk = {"risk": terms.risk} if plugin.role == "learner" else {}
            return {"example": game.to_json(), PROMISES[plugin.role]: terms.promise} | risk
    return {}
