"""Finds a plugin by the name that a user gives it."""

from __future__ import annotations

from typing import Any

from arena.plugins.base import Adversary
from arena.plugins.loading import load_plugin
from arena.plugins.plugin import ClassPlugin, Plugin, Role
from arena.plugins.specs import Limits, Spec, parse_spec
from arena.support.errors import brief

DEFAULT_LIMITS = Limits()


def find_plugin(
    role: Role | None, named: str | Spec | type[Any], limits: Limits = DEFAULT_LIMITS
) -> Plugin:
    """The plugin that a name or a class stands for. Use it in a `with`, which ends its child."""
    if not isinstance(named, str | Spec):
        is_adversary = isinstance(named, type) and issubclass(named, Adversary)
        role = role or ("adversary" if is_adversary else "learner")
        return ClassPlugin(role, getattr(named, "__name__", brief(named)), named)
    spec = parse_spec(role, named) if isinstance(named, str) else named
    if spec.kind == "built-in" or (limits.in_process and spec.kind != "exec"):
        return load_plugin(spec)
    from arena.plugins.remote import ChildPlugin

    return ChildPlugin(spec, limits)
