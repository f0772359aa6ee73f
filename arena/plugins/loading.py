"""Imports a Python plugin into this process."""

from __future__ import annotations

import inspect
import sys
import traceback
from functools import reduce
from importlib import import_module
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any

from arena.plugins.faults import Broken, Fault, mishap_behind
from arena.plugins.plugin import BASES, ROLES, ClassPlugin, Role
from arena.plugins.specs import Spec
from arena.support.errors import InputError, unknown_name


def load_plugin(spec: Spec, anew: bool = False) -> ClassPlugin:
    """A file is always run anew. With `anew` a module is too, though not what it imports."""
    if anew and spec.kind == "module":
        sys.modules.pop(spec.target, None)
    try:
        module = _run_file(Path(spec.target)) if spec.kind == "file" else _import(spec)
    except (Exception, SystemExit) as error:
        if mishap := mishap_behind(error):
            raise mishap from None
        cause = Fault.from_exception(error).cause
        raise Broken(f"'{spec.text}' is broken: importing it {cause}{_place(error)}") from None
    cls = _only_plugin(module, spec) if spec.attribute is None else _named(module, spec)
    role = spec.role or _role_of(cls) or "learner"
    top = sys.modules.get(module.__name__.partition(".")[0], module)
    whole_package = spec.kind == "module" and getattr(top, "__file__", None) and top is not module
    source = getattr(top if whole_package else module, "__file__", None)
    return ClassPlugin(role, spec.text, cls, spec.options, source and Path(source))


def _import(spec: Spec) -> ModuleType:
    if spec.kind == "module":
        _search_also(Path.cwd())
    return import_module(spec.target)


def _run_file(path: Path) -> ModuleType:
    """Runs a file under a name of its own, so that it may be called learners.py, or json.py."""
    _search_also(path.parent)
    name = f"arena_plugin_{path.stem}".replace(".", "_")
    found = spec_from_file_location(name, path)
    assert found is not None
    module = sys.modules[name] = module_from_spec(found)
    # From the source: cached bytecode can miss an edit made within the same second.
    exec(compile(path.read_bytes(), str(path), "exec", dont_inherit=True), module.__dict__)
    return module


def _search_also(folder: Path) -> None:
    """Last, so that a user's files can be imported but hide nothing."""
    if str(folder) not in sys.path:
        sys.path.append(str(folder))


def _place(error: BaseException) -> str:
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        if frame.name == "<module>":
            return f" ({Path(frame.filename).name}, line {frame.lineno})"
    return ""


def _role_of(value: object) -> Role | None:
    if isinstance(value, type):
        return next((role for role in ROLES if issubclass(value, BASES[role])), None)
    return None


def _plugins_in(module: ModuleType, role: Role | None) -> dict[str, type[Any]]:
    """The plugins that a module makes itself, by decorator too, and not those that it imports."""
    made: dict[type[Any], str] = {}
    for name, value in vars(module).items():
        if _role_of(value) and role in (None, _role_of(value)):
            home = sys.modules.get(value.__module__)
            if home is module or getattr(home, value.__name__, None) is not value:
                made.setdefault(value, name)
    return {name: cls for cls, name in made.items()}


def _only_plugin(module: ModuleType, spec: Spec) -> type[Any]:
    found, noun = _plugins_in(module, spec.role), spec.role or "plugin"
    ready = {n: c for n, c in found.items() if not inspect.isabstract(c) and n[0] != "_"} or found
    if not ready:
        others = ", ".join(_plugins_in(module, None))
        hint = (
            f"{others} has the other role" if others else "extend arena.Learner or arena.Adversary"
        )
        raise InputError(f"'{spec.text}' has no {noun}: {hint}")
    if len(ready) > 1:
        raise InputError(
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
