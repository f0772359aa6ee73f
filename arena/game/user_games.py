"""Loads the class of a user's game from a file, a module or a pickle."""

from __future__ import annotations

import inspect
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from types import ModuleType
from typing import Any

from arena.game.built_in import BUILT_IN
from arena.game.definition import Definition
from arena.game.mechanism import Mechanism
from arena.game.rule import FullRule, Rule, RuleError
from arena.game.user_mechanism import UserMechanism
from arena.game.user_rule import Contributed
from arena.support.errors import InputError, brief
from arena.usercode.classes import class_named, likely_classes
from arena.usercode.installed import place_of
from arena.usercode.naming import split_partial
from arena.usercode.origin import Origin, OtherVersion

# For each base class that a user may extend, what makes a FullRule of her subclass.
_WRAPPERS: dict[type[Any], Callable[[Definition], FullRule]] = {
    Rule: Contributed,
    Mechanism: UserMechanism,
}
GAME_BASES = tuple(_WRAPPERS)

_MOST_CLASSES_KEPT = 64

# Two games are equal only if they hold the same rule, so each version is built once.
_by_origin: dict[str, FullRule] = {}
_by_class: dict[tuple[type[Any], str], FullRule] = {}
_loading = threading.RLock()  # A Dask worker may play several matches at once.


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
    return _wrap(_class_in(module, origin.attribute, spelling), origin.options, spelling, origin)


@contextmanager
def importing_game(called: str) -> Iterator[None]:
    """Turn whatever goes wrong in the block into a RuleError that names the game."""
    try:
        yield
    except OtherVersion:
        raise RuleError(f"the worker has another version of the game {called}") from None
    except (Exception, SystemExit) as error:
        cause = f"{type(error).__name__}: {error}{place_of(error, at_top_level=True)}"
        raise RuleError(f"the game {called} is broken: importing it raised {cause}") from None


def _class_in(module: ModuleType, attribute: str | None, spelling: str) -> Any:
    if attribute is not None:
        return class_named(module, attribute, spelling, *GAME_BASES)
    found = likely_classes(module, *GAME_BASES)
    if not found:
        raise InputError(f"'{spelling}' has no game: extend arena.Rule or arena.Mechanism")
    if len(found) > 1:
        example = f"{spelling}:{next(iter(found))}"
        raise InputError(
            f"'{spelling}' has several rules: {', '.join(found)}; name one, as in {example}"
        )
    return next(iter(found.values()))


def _wrap(cls: Any, options: dict[str, Any], called: str, origin: Origin | None) -> FullRule:
    if not (isinstance(cls, type) and is_game(cls)):
        raise InputError(
            f"'{called}' is {brief(cls)}, and no subclass of arena.Rule or arena.Mechanism"
        )
    if inspect.isabstract(cls):
        missing = ", ".join(sorted(getattr(cls, "__abstractmethods__", ())))
        raise InputError(f"the game '{called}' lacks the method {missing}")
    name = getattr(cls, "name", None)
    if any(name == built_in.name for built_in in BUILT_IN):
        raise InputError(f"the game '{called}' needs a name of its own, as {name} is built in")
    base = next(base for base in GAME_BASES if issubclass(cls, base))
    return _WRAPPERS[base](Definition(cls, origin, dict(options)))
