"""Finds the class that a user means among those of her module."""

from __future__ import annotations

import inspect
import sys
from collections.abc import Iterable, Sequence
from functools import reduce
from types import ModuleType
from typing import Any

from arena.support.errors import InputError, unknown_name


def classes_in(module: ModuleType, *bases: type[Any]) -> dict[str, type[Any]]:
    """Return, by name, the subclasses of `bases` that a module makes and does not just import."""
    names: dict[type[Any], str] = {}
    for name, value in vars(module).items():
        if isinstance(value, type) and issubclass(value, bases):
            home = sys.modules.get(value.__module__)
            # A class that a decorator made names the decorator's module, but is not found there.
            if home is module or getattr(home, value.__name__, None) is not value:
                names.setdefault(value, name)
    return {name: cls for cls, name in names.items()}


def likely_classes(module: ModuleType, *bases: type[Any]) -> dict[str, type[Any]]:
    """Return `classes_in` without the abstract and the private ones, unless there is no other."""
    found = classes_in(module, *bases)
    ready = {
        name: cls
        for name, cls in found.items()
        if not inspect.isabstract(cls) and not name.startswith("_")
    }
    return ready or found


def class_named(module: ModuleType, attribute: str, called: str, *bases: type[Any]) -> Any:
    """Return a module's attribute. If it is missing, the error suggests a subclass of `bases`."""
    try:
        return reduce(getattr, attribute.split("."), module)
    except AttributeError:
        known = list(classes_in(module, *bases)) or ["nothing"]
        raise unknown_name(f"class in '{called}':", attribute, known) from None


def check_options(
    parameters: Sequence[inspect.Parameter], options: Iterable[str], kind: str, called: str
) -> None:
    """Raise InputError for an option that none of a constructor's `parameters` takes."""
    if any(parameter.kind == parameter.VAR_KEYWORD for parameter in parameters):
        return
    known = [each.name for each in parameters if each.kind != each.VAR_POSITIONAL]
    for option in options:
        if not known:
            raise InputError(f"{kind} '{called}' takes no options")
        if option not in known:
            raise unknown_name(f"option of '{called}':", option, known)


def summary_of(cls: type[Any]) -> str:
    """Return the first line of a class's docstring."""
    return (cls.__doc__ or "").strip().partition("\n")[0]
