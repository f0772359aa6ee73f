"""A game as it is written down, and as it is sent to a process of arena's own."""

import re
from collections.abc import Mapping
from typing import Any

from arena.game import registry
from arena.game.game import Game, rule_of
from arena.game.peelability import Unrepeatable
from arena.game.registry import RuleName, UnknownGame
from arena.game.rule import RuleError
from arena.game.user_mechanism import UserMechanism
from arena.game.user_rule import Absent
from arena.support import InputError, brief
from arena.usercode.code import split_options, without_options


def with_its_rule(game: Game) -> dict[str, Any]:
    """Describe a game to another process, which reads it with `sent_game`.

    Unlike `to_json`, this says how to load a user's rule, so it must never be stored in a file.
    """
    origin = registry.origin_of(game.name)
    keys = game.to_json() | ({"rule": origin} if origin else {})
    rule = rule_of(game)
    if isinstance(rule, UserMechanism):
        keys["answers"] = rule.fingerprint
    return keys


def sent_game(keys: Mapping[str, Any]) -> Game:
    """Return the game that `with_its_rule` described, loading its rule if need be."""
    try:
        name = registry.name_from(keys["rule"]) if "rule" in keys else keys["game"]
        game = Game.from_json({**keys, "game": name})
    except RuleError as error:
        error.game = keys["game"]  # A rule that fails to load cannot give its own name.
        raise
    rule = rule_of(game)
    if isinstance(rule, UserMechanism) and rule.fingerprint != keys["answers"]:
        cause = f"the mechanism {game.name} is not repeatable: another process gets other answers"
        raise Unrepeatable(cause, game.name)
    return game


def with_its_version(game: Game) -> dict[str, Any]:
    """Describe a game for a file or a store, where an edited rule must differ from the old one."""
    version = rule_of(game).version
    return game.to_json() | ({"rule_version": version} if version else {})


def recorded_game(keys: Mapping[str, Any], given: str | None) -> Game:
    """Return the game of a transcript or a world file.

    A file never causes code to run, so a rule that is not installed must be `given` by the user.
    If she gives it no options, it gets those of the file.
    """
    if isinstance(given, RuleName) and registry.is_named_by(str(keys.get("game")), given):
        keys = {**keys, "game": _as_recorded(given, keys["game"])}
    try:
        return Game.from_json(keys)
    except UnknownGame as error:
        if given is not None:
            raise UnknownGame(f"its game is {brief(keys['game'])}, and --game is {given}") from None
        raise UnknownGame(f"{error} (a game of your own needs --game FILE.py)") from None


def _as_recorded(given: RuleName, recorded: str) -> str:
    definition = registry.definition_of(given)
    if definition is None or recorded == given:
        return given
    if re.search(r"#\w+$", recorded):  # See `Definition.name`.
        raise UnknownGame(f"its game is {brief(recorded)}, whose options only a partial can give")
    return registry.name_of(registry.rule_with_options(definition, split_options(recorded)[1]))


def stored_game(keys: Mapping[str, Any]) -> Game:
    """Return a game from a store. It has its rule only if that very version is installed."""
    if (version := keys.get("rule_version")) is None:
        return Game.from_json(keys)
    try:
        is_installed = without_options(keys["game"]) in registry.installed_games()
        if is_installed and registry.rule_named(keys["game"]).version == version:
            return Game.from_json(keys)
    except InputError:
        pass  # The rule no longer loads, but its stored results can still be shown.
    absent = Absent(keys["game"], keys["max_value"] is not None, version)
    return Game.from_json({**keys, "game": RuleName(absent)})
