"""The one way from a name to a rule, for the built-in games and for users' own."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from arena.game.built_in import BUILT_IN
from arena.game.definition import Definition
from arena.game.rule import FullRule, RuleError
from arena.game.user_games import importing_game, is_game, rule_from, rule_of_class
from arena.support.errors import InputError, unknown_name
from arena.support.textfile import FileError
from arena.usercode.naming import (
    FILE,
    MODULE,
    refuse_a_stray_comma,
    split_options,
    warn_of_near_misses,
    without_options,
)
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


class GameNames(tuple[str, ...]):
    """The games that a player plays. A name without options stands for that game with any."""

    def __contains__(self, name: object) -> bool:
        return any(is_named_by(str(name), each) for each in self)


def is_named_by(name: str, given: str) -> bool:
    """Say whether `given` is the name of this game, with its options or without them."""
    return given in (name, without_options(name))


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
        bare_name, options = split_options(name)
        if bare_name in installed_games():
            return _installed_rule(bare_name, options)
        if bare_name in _BUILT_IN_RULES:
            raise InputError(f"the game {bare_name} takes no options")
    elif isinstance(name, type) and issubclass(name, FullRule):
        return _built_in_rule(name)
    elif is_game(name):
        return rule_of_class(name)
    raise UnknownGame(str(unknown_name("game", name, [*GAMES, *installed_games()])))


def _installed_rule(name: str, options: dict[str, Any]) -> FullRule:
    point = installed_games()[name]
    with importing_game(f"'{name}'"):
        origin = Origin.of_installed(point.module, point.attr, name)
    rule = rule_from(replace(origin, options=options))
    if not is_named_by(rule.name, name):
        raise RuleError(f"the game installed as '{name}' calls itself '{rule.name}'")
    return rule


def name_of(rule: FullRule) -> str:
    """Return the name from which `rule_named` gives this rule back."""
    return rule.name if _BUILT_IN_RULES.get(rule.name) is rule else RuleName(rule)


def find_game(named: str | Callable[..., Any]) -> str:
    """Return the name of the game that a user asks for.

    Besides all that `rule_named` takes, she may give FILE.py, FILE.py:Class or module:Class,
    with options after commas.
    """
    if not isinstance(named, str) or isinstance(named, RuleName):
        return name_of(rule_named(named))
    spelling, options = split_options(named)
    warn_of_near_misses(named, options)
    if found := FILE.fullmatch(spelling):
        file, attribute = found.groups()
        if not Path(file).is_file():
            raise FileError(file, None, "there is no such file")
        try:
            origin = Origin.of_file(Path(file).absolute(), attribute, spelling)
        except OSError as error:
            raise FileError(file, None, f"cannot be read: {error.strerror}") from None
    elif found := MODULE.fullmatch(spelling):
        with importing_game(f"'{spelling}'"):
            origin = Origin.of_module(found[1], found[2], spelling)
    else:
        refuse_a_stray_comma(spelling)
        return name_of(rule_named(named))
    return name_of(rule_from(replace(origin, options=dict(sorted(options.items())))))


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
