"""The one way from a name to a rule, for the built-in games and for users' own."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from arena.game.built_in import BUILT_IN
from arena.game.definition import Definition
from arena.game.rule import FullRule, Rule, RuleError
from arena.game.user_games import is_game, rule_from, rule_in_module, rule_of_class
from arena.support.errors import InputError, unknown_name
from arena.support.textfile import FileError
from arena.usercode.naming import FILE, MODULE
from arena.usercode.origin import Origin

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

GROUP = "arena.games"


class RuleName(str):
    """The name of a game that is not built in.

    It carries its rule, so two rules of one name can be in use at once, and no table of names
    can go out of date.
    """

    rule: FullRule

    def __new__(cls, rule: FullRule) -> RuleName:
        name = super().__new__(cls, rule.name)
        name.rule = rule
        return name

    def __reduce__(self) -> tuple[Any, ...]:
        return name_from, (origin_of(self),)

    def __deepcopy__(self, _: object) -> RuleName:
        return self


class UnknownGame(InputError):
    """No game of that name is built in or installed."""


class _AnyGame(tuple[str, ...]):
    """A tuple of the built-in games' names, for which `name in games` is always true."""

    def __contains__(self, name: object) -> bool:
        return True

    def __repr__(self) -> str:
        return "ANY_GAME"


@cache
def _built_in_rule(cls: type[FullRule]) -> FullRule:
    return cls()


_BUILT_IN_RULES = {cls.name: _built_in_rule(cls) for cls in BUILT_IN}
GAMES: tuple[str, ...] = tuple(_BUILT_IN_RULES)
ANY_GAME: tuple[str, ...] = _AnyGame(GAMES)


def plays_any_game(games: object) -> bool:
    return isinstance(games, _AnyGame)


@cache
def installed_games() -> dict[str, EntryPoint]:
    """Return other packages' games by name, not yet loaded. None can take a built-in name."""
    from importlib.metadata import entry_points

    return {point.name: point for point in entry_points(group=GROUP) if point.name not in GAMES}


def rule_named(name: Any) -> FullRule:
    """Return the rule of a class, or of the name of a game that is built in or installed.

    It never runs a file that `name` points to, so the name may come from a transcript.
    """
    if isinstance(name, RuleName):
        return name.rule
    if isinstance(name, str):
        if name in _BUILT_IN_RULES:
            return _BUILT_IN_RULES[name]
        if name in installed_games():
            return _installed_rule(name)
    elif isinstance(name, type) and issubclass(name, FullRule):
        return _built_in_rule(name)
    elif is_game(name):
        return rule_of_class(name)
    raise UnknownGame(str(unknown_name("game", name, [*GAMES, *installed_games()])))


def _installed_rule(name: str) -> FullRule:
    point = installed_games()[name]
    rule = rule_in_module(point.module, point.attr, name)
    if rule.name != name:
        raise RuleError(f"the game installed as '{name}' calls itself '{rule.name}'")
    return rule


def name_of(rule: FullRule) -> str:
    """Return the name from which `rule_named` gives this rule back."""
    return rule.name if _BUILT_IN_RULES.get(rule.name) is rule else RuleName(rule)


def find_game(named: str | type[Rule]) -> str:
    """Return the name of the game that a user asks for, also as FILE.py or module:Class."""
    if not isinstance(named, str) or isinstance(named, RuleName):
        return name_of(rule_named(named))
    if found := FILE.fullmatch(named):
        file, attribute = found.groups()
        if not Path(file).is_file():
            raise FileError(file, None, "there is no such file")
        return name_of(rule_from(Origin.of_file(Path(file).absolute(), attribute, named)))
    if found := MODULE.fullmatch(named):
        module, attribute = found.groups()
        return name_of(rule_in_module(module, attribute, named, Path.cwd()))
    return name_of(rule_named(named))


def definition_of(name: str) -> Definition | None:
    """Return the user's class behind a game, or None if it is built in or known only by name."""
    return getattr(rule_named(name), "definition", None)


def origin_of(name: str) -> dict[str, Any] | None:
    """Return what `name_from` needs to load a user's game, or None for a built-in game."""
    definition = definition_of(name)
    return definition.require_origin().to_json() if definition else None


def name_from(origin: Mapping[str, Any]) -> str:
    """Load the game that `origin_of` described. Users' pickles name this function.

    It runs code, so it is never given what a transcript or a store holds.
    """
    return name_of(rule_from(Origin.from_json(origin)))
