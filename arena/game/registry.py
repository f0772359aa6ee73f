"""The one way from a name, a file or a class to a rule, for the built-in games and users' own."""

import threading
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, partial
from typing import TYPE_CHECKING, Any

from arena.game.built_in import BUILT_IN
from arena.game.mechanism import Mechanism
from arena.game.rule import FullRule, Rule, RuleError
from arena.game.user_mechanism import UserMechanism
from arena.game.user_rule import Definition, UserRule
from arena.support import InputError, InputWarning, brief, unknown_name
from arena.usercode.code import (
    Code,
    class_in,
    import_failure,
    missing_methods,
    misspelt_methods,
    split_options,
    split_partial,
    warn_of_near_misses,
    without_options,
)
from arena.usercode.origin import Origin, OtherVersion

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

GROUP = "arena.games"

# For each base class that a user may extend, what makes a FullRule of her subclass.
_WRAPPERS: dict[type[Any], Callable[[Definition], FullRule]] = {
    Rule: UserRule,
    Mechanism: UserMechanism,
}
GAME_BASES = tuple(_WRAPPERS)

_MOST_CLASSES_KEPT = 64

# Two games are equal only if they hold the same rule, so each version is built once.
_by_origin: dict[str, FullRule] = {}
_by_class: dict[tuple[type[Any], str], FullRule] = {}
_loading = threading.RLock()  # A Dask worker may play several matches at once.


class RuleName(str):
    """The name of a game that is not built in.

    It carries its rule, so two rules of one name can be in use at once, and no table of names
    can go out of date.
    """

    rule: FullRule

    def __new__(cls, rule: FullRule) -> "RuleName":
        name = super().__new__(cls, rule.name)
        name.rule = rule
        return name

    def __reduce__(self) -> tuple[Any, ...]:
        return name_from, (origin_of(self),)

    def __deepcopy__(self, _: object) -> "RuleName":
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
def installed_games() -> "dict[str, EntryPoint]":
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
    rule = _rule_of_code(Code("module", point.module, point.attr, None), name, options)
    if not is_named_by(rule.name, name):
        raise RuleError(f"the game installed as '{name}' calls itself '{rule.name}'")
    return rule


def _rule_of_code(code: Code, spelling: str, options: dict[str, Any]) -> FullRule:
    with importing_game(f"'{spelling}'"):
        origin = Origin.of(code, spelling)
    return rule_from(replace(origin, options=dict(sorted(options.items()))))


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
    code = Code.named(spelling)
    return name_of(_rule_of_code(code, spelling, options) if code else rule_named(named))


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
    return name_of(rule_from(Origin(**origin)))


def is_game(value: object) -> bool:
    """Say whether a value is a class that defines a game, or a partial of one."""
    cls = value.func if isinstance(value, partial) else value
    return isinstance(cls, type) and issubclass(cls, GAME_BASES)


def rule_of_class(given: Any) -> FullRule:
    """Return the rule of a class in this process, or of a partial of one.

    The class is packed again at each call, because in a notebook it changes with the variables
    that it reads.
    """
    from arena.usercode.pickling import pack

    cls, options = split_partial(given)
    options = dict(sorted(options.items()))
    try:
        origin = Origin("class", *pack(partial(cls, **options) if options else cls, cls.__name__))
    except InputError:
        origin = None
    key = cls, origin.version if origin else repr(options)
    with _loading:
        rule = _by_class.pop(key, None) or _wrap(cls, options, cls.__name__, origin)
        _by_class[key] = rule  # It is now the newest.
        if len(_by_class) > _MOST_CLASSES_KEPT:
            del _by_class[next(iter(_by_class))]
    return rule


def rule_from(origin: Origin) -> FullRule:
    """Return the rule at the version that `origin` describes."""
    with _loading:
        if origin.identity not in _by_origin:
            _by_origin[origin.identity] = _load(origin)
        return _by_origin[origin.identity]


def rule_with_options(definition: Definition, options: dict[str, Any]) -> FullRule:
    """Return the rule of the same class as `definition`, built with these options."""
    if definition.origin is None or definition.origin.kind == "class":
        cls: Any = definition.cls
        return rule_of_class(partial(cls, **options))
    return rule_from(replace(definition.origin, options=options))


def _load(origin: Origin) -> FullRule:
    if origin.kind == "class":
        from arena.usercode.unpickling import unpack

        with importing_game("that was sent"):
            cls, options = split_partial(unpack(origin.target))
        return _wrap(cls, options, "the class", origin)
    spelling = str(origin.spelling)
    with importing_game(f"'{spelling}'"):
        module = origin.load_module()
    cls = class_in(module, origin.attribute, spelling, "rules", *GAME_BASES)
    if cls is None:
        raise InputError(f"'{spelling}' has no game: extend arena.Rule or arena.Mechanism")
    return _wrap(cls, origin.options, spelling, origin)


@contextmanager
def importing_game(called: str) -> Iterator[None]:
    """Turn whatever goes wrong in the block into a RuleError that names the game."""
    try:
        yield
    except OtherVersion:
        raise RuleError(f"the worker has another version of the game {called}") from None
    except (Exception, SystemExit) as error:
        raise RuleError(import_failure(f"the game {called}", error)) from None


def _wrap(cls: Any, options: dict[str, Any], called: str, origin: Origin | None) -> FullRule:
    if not (isinstance(cls, type) and is_game(cls)):
        cause = f"'{called}' is {brief(cls)}, and no subclass of arena.Rule or arena.Mechanism"
        raise InputError(cause)
    if missing := missing_methods(cls):
        raise InputError(f"the game '{called}' lacks the method {missing}")
    name = getattr(cls, "name", None)
    if any(name == built_in.name for built_in in BUILT_IN):
        raise InputError(f"the game '{called}' needs a name of its own, as {name} is built in")
    base = next(base for base in GAME_BASES if issubclass(cls, base))
    for slip in misspelt_methods(cls, base):
        warnings.warn(f"{called}: {slip}", InputWarning, stacklevel=1)
    return _WRAPPERS[base](Definition(cls, origin, dict(options)))
