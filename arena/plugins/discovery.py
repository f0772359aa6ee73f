"""Finds a plugin by the name that a user gives it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from arena.plugins.base import Adversary
from arena.plugins.blame import Broken
from arena.plugins.in_process import InProcessPlugin
from arena.plugins.loading import load_plugin
from arena.plugins.plugin import ClassPlugin, Plugin, Role
from arena.plugins.specs import Limits, Spec, parse_spec
from arena.support.errors import brief
from arena.usercode.naming import split_partial, with_options

DEFAULT_LIMITS = Limits()


def find_plugin(
    role: Role | None, named: str | Spec | Callable[..., Any], limits: Limits = DEFAULT_LIMITS
) -> Plugin:
    """Return the plugin that a name, a class or a partial stands for.

    Use it in a `with` statement, which ends its child process if it has one.
    """
    if not isinstance(named, str | Spec):
        cls, options = split_partial(named)
        is_adversary = isinstance(cls, type) and issubclass(cls, Adversary)
        role = role or ("adversary" if is_adversary else "learner")
        name = with_options(getattr(cls, "__name__", brief(cls)), options)
        return ClassPlugin(role, name, cls, options)
    spec = parse_spec(role, named) if isinstance(named, str) else named
    if spec.flaw:
        raise Broken(f"'{spec.text}' {spec.flaw}")
    if spec.kind == "built-in":
        return load_plugin(spec)
    if limits.in_process and spec.kind != "exec":
        return InProcessPlugin(spec)
    from arena.plugins.protocol.child_plugin import ChildPlugin

    return ChildPlugin(spec, limits)
