"""Finds a plugin by the name that a user gives it."""

from __future__ import annotations

import json
from collections.abc import Callable
from typing import Any

from arena.plugins.base import Adversary
from arena.plugins.blame import Broken
from arena.plugins.loading import class_and_options, load_plugin
from arena.plugins.plugin import ClassPlugin, Plugin, Role
from arena.plugins.specs import Limits, Spec, parse_spec
from arena.support.errors import brief

DEFAULT_LIMITS = Limits()


def find_plugin(
    role: Role | None, named: str | Spec | Callable[..., Any], limits: Limits = DEFAULT_LIMITS
) -> Plugin:
    """The plugin that a name or a class stands for. Use it in a `with`, which ends its child."""
    if not isinstance(named, str | Spec):
        cls, options = class_and_options(named)
        is_adversary = isinstance(cls, type) and issubclass(cls, Adversary)
        role = role or ("adversary" if is_adversary else "learner")
        spelled = (f"{key}={_option_text(value)}" for key, value in options.items())
        return ClassPlugin(
            role, ",".join([getattr(cls, "__name__", brief(cls)), *spelled]), cls, options
        )
    spec = parse_spec(role, named) if isinstance(named, str) else named
    if spec.flaw:
        raise Broken(f"'{spec.text}' {spec.flaw}")
    if spec.kind == "built-in" or (limits.in_process and spec.kind != "exec"):
        return load_plugin(spec)
    from arena.plugins.protocol.child_plugin import ChildPlugin

    return ChildPlugin(spec, limits)


def _option_text(value: object) -> str:
    """As on the command line, and never with an address that would differ from run to run."""
    if isinstance(value, str):
        return value
    try:
        return json.dumps(value)
    except (TypeError, ValueError):
        words = getattr(value, "__name__", None) or str(value)
        return type(value).__name__ if " at 0x" in words else words[:40]
