"""The ways to name a plugin, and the limits under which it runs."""

from __future__ import annotations

import json
import math
import re
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any, Literal

from arena.plugins.plugin import ROLES, Role
from arena.support.code import FILE, MODULE
from arena.support.errors import InputError, brief, unknown_name
from arena.support.textfile import FileError

GROUPS: dict[Role, str] = {"learner": "arena.learners", "adversary": "arena.adversaries"}

_OWN_PACKAGES = ("arena_learners.", "arena_adversaries.")
_LAST_OPTION = re.compile(r",\s*([A-Za-z_]\w*)\s*=([^,]*)$")


@dataclass(frozen=True, slots=True)
class Limits:
    """What a plugin in a child process may use. 0 is no limit."""

    move_seconds: float = 30.0
    startup_seconds: float = 60.0
    megabytes: float = 2048
    in_process: bool = False  # for debuggers: no child, and so no limit
    echo: bool = False  # whether to pass on what the child prints
    # Whether one child may play match after match: with its plugin's file run anew, or as it is.
    reuse: Literal["never", "reloaded", "as-is"] = "never"

    def __post_init__(self) -> None:
        for what, limit in (
            ("the time for a move", self.move_seconds),
            ("the time for start-up", self.startup_seconds),
            ("the memory limit", self.megabytes),
        ):
            if type(limit) not in (int, float) or math.isnan(limit) or limit < 0:
                raise InputError(f"{what} must be a number from 0, not {brief(limit)}")


# For asking every installed plugin about itself, where one that hangs must not hold up the rest.
LISTING_LIMITS = Limits(startup_seconds=10)


@dataclass(frozen=True, slots=True)
class Spec:
    """A plugin's name, taken apart."""

    text: str
    role: Role | None  # None until a file or a command has said which it is
    kind: Literal["built-in", "module", "file", "exec"]
    target: str  # a module, a path or a command
    attribute: str | None = None
    options: dict[str, Any] = field(default_factory=dict)


@cache
def installed(role: Role) -> dict[str, EntryPoint]:
    """The entry points of one role, by name, unloaded. No other can take a built-in's name."""
    points = sorted(entry_points(group=GROUPS[role]), key=is_built_in)
    return {point.name: point for point in points}


def is_built_in(point: EntryPoint) -> bool:
    return point.value.startswith(_OWN_PACKAGES)


def parse_spec(role: Role | None, text: str) -> Spec:
    """Reads `NAME`, `FILE.py`, `FILE.py:Class`, `module:Class` or `exec:COMMAND`, with options."""
    name, options = _split_options(text)
    if name.startswith("exec:"):
        if not name[5:].strip():
            raise InputError("exec: needs a command, as in 'exec:node learner.js'")
        return Spec(text, role, "exec", name[5:], None, options)
    if found := FILE.fullmatch(name):
        if not Path(found[1]).is_file():
            raise FileError(found[1], None, "there is no such file")
        return Spec(text, role, "file", str(Path(found[1]).absolute()), found[2], options)
    if found := MODULE.fullmatch(name):
        return Spec(text, role, "module", found[1], found[2], options)
    if "," in name:
        raise InputError(f"an option is KEY=VALUE, not {brief(name.rpartition(',')[2])}")
    for candidate in ROLES if role is None else (role,):
        if point := installed(candidate).get(name):
            module, _, attribute = (part.strip() for part in point.value.partition(":"))
            kind: Any = "built-in" if is_built_in(point) else "module"
            return Spec(text, candidate, kind, module, attribute or None, options)
    if any(name in installed(other) for other in ROLES):
        raise InputError(f"'{name}' is no {role}: the learner comes first, then the adversary")
    known = [known for other in ROLES if role in (None, other) for known in installed(other)]
    raise unknown_name(role or "plugin", name, sorted(known))


def _split_options(text: str) -> tuple[str, dict[str, Any]]:
    """Options are taken from the end, as a path or a command may have commas of its own."""
    options: dict[str, Any] = {}
    while found := _LAST_OPTION.search(text):
        if found[1] in options:
            raise InputError(f"the option {found[1]} is given twice")
        try:
            options[found[1]] = json.loads(found[2])
        except (ValueError, RecursionError):
            options[found[1]] = found[2]
        text = text[: found.start()]
    return text, dict(reversed(options.items()))
