"""Loads the class of a user's game from a file, a module or a pickle."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from functools import lru_cache
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from arena.game.built_in import BUILT_IN
from arena.game.definition import Definition
from arena.game.rule import FullRule, Rule, RuleError
from arena.game.user_rule import Contributed
from arena.support.errors import InputError, brief
from arena.usercode.classes import class_named, likely_classes
from arena.usercode.importing import import_from
from arena.usercode.installed import place_of
from arena.usercode.origin import Origin

# For each base class that a user may extend, what makes a FullRule of her subclass.
_WRAPPERS: dict[type[Any], Callable[[Definition], FullRule]] = {Rule: Contributed}
GAME_BASES = tuple(_WRAPPERS)

_loaded: dict[tuple[str, str | None], FullRule] = {}


def is_game(value: object) -> bool:
    """Say whether a value is a class that defines a game."""
    return isinstance(value, type) and issubclass(value, GAME_BASES)


def rule_of_class(cls: Any) -> FullRule:
    """Return the rule of a class in this process.

    The class is packed again at each call, because in a notebook it changes with the variables
    that it reads.
    """
    from arena.usercode.pickling import pack

    try:
        text, version = pack(cls, cls.__name__)
    except InputError:
        return _rule_at_version(cls, None, "")
    return _rule_at_version(cls, text, version)


@lru_cache(maxsize=64)
def _rule_at_version(cls: type[Any], text: str | None, version: str) -> FullRule:
    return _wrap(cls, cls.__name__, Origin("class", text, version) if text else None)


@lru_cache(maxsize=64)
def rule_in_module(
    name: str, attribute: str | None, spelling: str, folder: Path | None = None
) -> FullRule:
    """Return the rule in a module that is installed, or else stands in `folder`."""
    module = _imported(
        lambda: import_from(folder, name) if folder else import_module(name), spelling
    )
    origin = Origin.of_module(name, module, attribute, spelling)
    return _wrap(_class_in(module, attribute, spelling), spelling, origin)


def rule_from(origin: Origin) -> FullRule:
    """Return the rule at the version that `origin` describes. Each version is loaded once."""
    key = origin.version, origin.spelling
    if key not in _loaded:
        _loaded[key] = _load(origin)
    return _loaded[key]


def _load(origin: Origin) -> FullRule:
    if origin.kind == "class":
        from arena.usercode.pickling import unpack

        return _wrap(unpack(origin.target), "the class", origin)
    spelling = str(origin.spelling)
    if origin.kind == "module":
        rule = rule_in_module(origin.target, origin.attribute, spelling, Path(origin.folder))
        if rule.version != origin.version:
            raise RuleError(f"the worker has another version of the game {spelling}")
        return rule
    module = _imported(origin.load_module, spelling)
    return _wrap(_class_in(module, origin.attribute, spelling), spelling, origin)


def _imported(load: Callable[[], ModuleType], spelling: str) -> ModuleType:
    try:
        return load()
    except (Exception, SystemExit) as error:
        cause = f"{type(error).__name__}: {error}{place_of(error, at_top_level=True)}"
        raise RuleError(f"the game '{spelling}' is broken: importing it raised {cause}") from None


def _class_in(module: ModuleType, attribute: str | None, spelling: str) -> Any:
    if attribute is not None:
        return class_named(module, attribute, spelling, *GAME_BASES)
    found = likely_classes(module, *GAME_BASES)
    if not found:
        raise InputError(f"'{spelling}' has no game: extend arena.Rule")
    if len(found) > 1:
        example = f"{spelling}:{next(iter(found))}"
        raise InputError(
            f"'{spelling}' has several rules: {', '.join(found)}; name one, as in {example}"
        )
    return next(iter(found.values()))


def _wrap(cls: Any, called: str, origin: Origin | None) -> FullRule:
    if not is_game(cls):
        raise InputError(f"'{called}' is {brief(cls)}, and no subclass of arena.Rule")
    if inspect.isabstract(cls):
        missing = ", ".join(sorted(cls.__abstractmethods__))
        raise InputError(f"the rule '{called}' lacks the method {missing}")
    if any(getattr(cls, "name", None) == built_in.name for built_in in BUILT_IN):
        raise InputError(f"the rule '{called}' needs a name of its own, as {cls.name} is built in")
    base = next(base for base in GAME_BASES if issubclass(cls, base))
    return _WRAPPERS[base](Definition(cls, origin))
