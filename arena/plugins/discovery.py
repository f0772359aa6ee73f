"""Finds a plugin by the name that a user gives it."""

from __future__ import annotations

import json
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from arena.game.errors import InputError, brief, unknown_name
from arena.plugins.faults import Fault
from arena.plugins.plugin import ClassPlugin, Plugin, Role

GROUPS: dict[Role, str] = {"learner": "arena.learners", "adversary": "arena.adversaries"}


@cache
def installed(role: Role) -> dict[str, EntryPoint]:
    """The entry points of one role, by name. None of them is loaded."""
    return {point.name: point for point in entry_points(group=GROUPS[role])}


def find_plugin(role: Role, spec: str | type[Any] | Plugin) -> Plugin:
    """The plugin that `spec` names, such as `posterior,chains=128`, or that a class is."""
    if isinstance(spec, Plugin):
        return spec
    if not isinstance(spec, str):
        return ClassPlugin(role, getattr(spec, "__name__", brief(spec)), spec)
    name, options = split_options(spec)
    if name not in installed(role):
        other: Role = "adversary" if role == "learner" else "learner"
        if name in installed(other):
            raise InputError(f"'{name}' is no {role}: the learner comes first, then the adversary")
        raise unknown_name(role, name, sorted(installed(role)))
    try:
        cls = installed(role)[name].load()
    except (Exception, SystemExit) as error:
        raise InputError(f"{role} '{name}' is broken: {Fault.from_exception(error)}") from None
    return ClassPlugin(role, spec, cls, options)


def split_options(spec: str) -> tuple[str, dict[str, Any]]:
    """`name,key=value,...` as a name and options. A value is JSON if it can be, else text."""
    name, *settings = spec.split(",")
    options = {}
    for setting in settings:
        key, equals, text = setting.partition("=")
        if not equals or not key.strip().isidentifier():
            raise InputError(f"an option is KEY=VALUE, not {brief(setting)}")
        try:
            options[key.strip()] = json.loads(text)
        except ValueError:
            options[key.strip()] = text
    return name, options
