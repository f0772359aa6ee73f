"""Imports a Python plugin into this process."""

from __future__ import annotations

import inspect
import sys
from functools import partial, reduce
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from arena.game.rule import Rule
from arena.plugins.blame import Broken, IsAGame, mishap_behind
from arena.plugins.plugin import BASES, ROLES, ClassPlugin, Role
from arena.plugins.specs import Spec
from arena.support.code import classes_in, place_of, run_file, search_also, unpacked
from arena.support.errors import InputError, unknown_name
from arena.support.faults import Fault
from arena.support.sources import defining_file


def load_plugin(spec: Spec, anew: bool = False) -> ClassPlugin:
    """A file is always run anew. With `anew` a module is too, though not what it imports."""
    if anew and spec.kind == "module":
        sys.modules.pop(spec.target, None)
    try:
        if spec.kind == "class":
            return ClassPlugin(
                spec.role or "learner", spec.text, *class_and_options(unpacked(spec.target))
            )
        module = run_file(Path(spec.target)) if spec.kind == "file" else _import(spec)
    except (Exception, SystemExit) as error:
        if mishap := mishap_behind(error):
            raise mishap from None
        cause = Fault.from_exception(error).cause
        raise Broken(
            f"'{spec.text}' is broken: importing it {cause}{place_of(error, at_top_level=True)}"
        ) from None
    cls = _only_plugin(module, spec) if spec.attribute is None else _named(module, spec)
    role = spec.role or _role_of(cls) or "learner"
    if isinstance(cls, type) and issubclass(cls, Rule):
        raise IsAGame(f"'{spec.text}' is a game, so give it with --game")
    return ClassPlugin(role, spec.text, cls, spec.options, defining_file(module))


def class_and_options(player: Any) -> tuple[Any, dict[str, Any]]:
    if not isinstance(player, partial):
        return player, {}
    if player.args:
        raise InputError(
            "a partial gives a player its options by keyword, as in partial(Mine, k=2)"
        )
    return player.func, player.keywords


def _import(spec: Spec) -> ModuleType:
    if spec.kind == "module":
        search_also(Path.cwd())
    return import_module(spec.target)


def _role_of(value: object) -> Role | None:
    if isinstance(value, type):
        return next((role for role in ROLES if issubclass(value, BASES[role])), None)
    return None


def _plugins_in(module: ModuleType, role: Role | None) -> dict[str, type[Any]]:
    return classes_in(module, *(BASES[each] for each in ROLES if role in (None, each)))


def _only_plugin(module: ModuleType, spec: Spec) -> type[Any]:
    found, noun = _plugins_in(module, spec.role), spec.role or "plugin"
    ready = {n: c for n, c in found.items() if not inspect.isabstract(c) and n[0] != "_"} or found
    if not ready:
        if rules := classes_in(module, Rule):
            return next(iter(rules.values()))
        others = ", ".join(_plugins_in(module, None))
        hint = (
            f"{others} has the other role" if others else "extend arena.Learner or arena.Adversary"
        )
        raise Broken(f"'{spec.text}' has no {noun}: {hint}")
    if len(ready) > 1:
        raise Broken(
            f"'{spec.text}' has several plugins: {', '.join(ready)};"
            f" name one, as in {Path(spec.target).name}:{next(iter(ready))}"
        )
    return next(iter(ready.values()))


def _named(module: ModuleType, spec: Spec) -> Any:
    try:
        return reduce(getattr, (spec.attribute or "").split("."), module)
    except AttributeError:
        known = list(_plugins_in(module, spec.role)) or ["nothing"]
        raise unknown_name(f"class in '{spec.text}':", spec.attribute, known) from None
