"""Imports a Python plugin into this process."""

from __future__ import annotations

import inspect
import sys
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from arena.game.user_games import GAME_BASES, is_game
from arena.plugins.blame import Broken, IsAGame, NoPlugin, mishap_behind
from arena.plugins.plugin import BASES, ROLES, ClassPlugin, Role
from arena.plugins.specs import Spec
from arena.support.caches import digest
from arena.support.faults import Fault
from arena.usercode.classes import class_named, classes_in, likely_classes
from arena.usercode.importing import Importer, search_also
from arena.usercode.installed import place_of
from arena.usercode.naming import split_partial
from arena.usercode.sources import defining_file


def load_plugin(spec: Spec, anew: bool = False, private: bool = False) -> ClassPlugin:
    """Load a plugin here, with no limits.

    A file is run again at each call. With `anew` a module is too, though not what it imports.
    With `private`, its helper modules are kept apart from all other code in this process.
    """
    if anew and spec.kind == "module":
        sys.modules.pop(spec.target, None)
    try:
        if spec.kind == "class":
            from arena.usercode.unpickling import unpack

            search_also(*spec.path)
            cls, options = split_partial(unpack(spec.target, private))
            return ClassPlugin(spec.role or "learner", spec.text, cls, options)
        module = _import(spec, private)
    except (Exception, SystemExit) as error:
        if mishap := mishap_behind(error):
            raise mishap from None
        cause = Fault.from_exception(error).cause
        raise Broken(
            f"'{spec.text}' is broken: importing it {cause}{place_of(error, at_top_level=True)}"
        ) from None
    if spec.attribute is None:
        cls = _only_plugin(module, spec)
    else:
        cls = class_named(module, spec.attribute, spec.text, *_bases_for(spec.role))
    if is_game(cls):
        raise IsAGame(f"'{spec.text}' is a game, so give it with --game")
    if spec.attribute is None and inspect.isabstract(cls):
        missing = ", ".join(sorted(cls.__abstractmethods__))
        raise NoPlugin(f"{_role_of(cls)} '{spec.text}' lacks the method {missing}")
    role = spec.role or _role_of(cls) or "learner"
    return ClassPlugin(role, spec.text, cls, spec.options, defining_file(module))


def _import(spec: Spec, private: bool) -> ModuleType:
    folder = spec.code_folder()
    if folder is None:
        return import_module(spec.target)
    # All its files are read now, so that an edit during the match cannot reach a late import.
    sources = {path: path.read_bytes() for path in spec.own_sources()}
    private_name = digest(spec.role, spec.text, sources) if private else None
    importer = Importer(folder, sources, private_name)
    if spec.kind == "file":
        return importer.run_file(Path(spec.target))
    return importer.import_module(spec.target)


def _role_of(value: object) -> Role | None:
    if isinstance(value, type):
        return next((role for role in ROLES if issubclass(value, BASES[role])), None)
    return None


def _bases_for(role: Role | None) -> list[type[Any]]:
    return [BASES[role]] if role else list(BASES.values())


def _only_plugin(module: ModuleType, spec: Spec) -> type[Any]:
    """Return the one plugin of a module, or if it has none, a game that it defines."""
    found = likely_classes(module, *_bases_for(spec.role))
    if len(found) > 1:
        raise Broken(
            f"'{spec.text}' has several plugins: {', '.join(found)};"
            f" name one, as in {Path(spec.target).name}:{next(iter(found))}"
        )
    found = found or classes_in(module, *GAME_BASES)
    if found:
        return next(iter(found.values()))
    others = ", ".join(classes_in(module, *BASES.values()))
    hint = f"{others} has the other role" if others else "extend arena.Learner or arena.Adversary"
    raise NoPlugin(f"'{spec.text}' has no {spec.role or 'plugin'}: {hint}")
