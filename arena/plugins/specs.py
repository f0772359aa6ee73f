"""The ways to name a plugin, and the limits under which it runs."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any, Literal

from arena.plugins.folders import plugin_files
from arena.plugins.plugin import ROLES, Role
from arena.support.errors import InputError, brief, unknown_name
from arena.support.textfile import FileError
from arena.usercode.naming import FILE, MODULE, split_options, warn_of_near_misses

GROUPS: dict[Role, str] = {"learner": "arena.learners", "adversary": "arena.adversaries"}

_OWN_PACKAGES = ("arena_learners.", "arena_adversaries.", "arena.human.")


@dataclass(frozen=True, slots=True)
class Limits:
    """What a plugin in a child process may use. 0 is no limit."""

    move_seconds: float = 30.0
    startup_seconds: float = 60.0
    megabytes: float = 2048
    match_seconds: float = 0  # For all its moves in a match together.
    in_process: bool = False  # For debuggers: there is no child, and so no limit.
    echo: bool = False  # Whether to pass on what the child prints.
    # Whether one child may play match after match: with its plugin's file run anew, or as it is.
    reuse: Literal["never", "reloaded", "as-is"] = "never"

    @classmethod
    def given(
        cls, move: float | None, startup: float | None, match: float | None, memory: float | None
    ) -> Limits:
        """Return the limits that a user gave, with the default in place of each None."""
        flags = {"move_seconds": move, "startup_seconds": startup, "match_seconds": match}
        chosen: dict[str, Any] = flags | {"megabytes": memory}
        return cls(**{key: value for key, value in chosen.items() if value is not None})

    def __post_init__(self) -> None:
        for what, limit in (
            ("the time for a move", self.move_seconds),
            ("the time for start-up", self.startup_seconds),
            ("the time for a match", self.match_seconds),
            ("the memory limit", self.megabytes),
        ):
            if type(limit) not in (int, float) or math.isnan(limit) or limit < 0:
                raise InputError(f"{what} must be a number from 0, not {brief(limit)}")


# When every installed plugin is asked about itself, one that hangs must not hold up the rest.
LISTING_LIMITS = Limits(startup_seconds=10)


@dataclass(frozen=True, slots=True)
class Spec:
    """A plugin's name, taken apart."""

    text: str
    role: Role | None  # None until the file or the command has said which it is.
    kind: Literal["built-in", "module", "file", "exec", "class"]
    target: str  # A module, a path, a command, or a class as `pack` wrote it.
    attribute: str | None = None
    options: dict[str, Any] = field(default_factory=dict)
    # A submission runs in its folder. If that is its own, all the files there are a part of it.
    home: Literal["own", "shared"] | None = None
    flaw: str | None = None  # What is known to be wrong with it before it is loaded.


@cache
def installed(role: Role) -> dict[str, EntryPoint]:
    """Return the plugins of one role by name, not yet loaded. A built-in one wins its name."""
    points = sorted(entry_points(group=GROUPS[role]), key=is_built_in)
    return {point.name: point for point in points}


def is_built_in(point: EntryPoint) -> bool:
    return point.value.startswith(_OWN_PACKAGES)


def parse_spec(role: Role | None, text: str) -> Spec:
    """Read `NAME`, `FILE.py`, `FILE.py:Class`, `module:Class` or `exec:COMMAND`, with options."""
    name, options = split_options(text)
    warn_of_near_misses(text, options)
    if name.startswith("exec:"):
        command = name.removeprefix("exec:")
        if not command.strip():
            raise InputError("exec: needs a command, as in 'exec:node learner.js'")
        return Spec(text, role, "exec", command, None, options)
    if found := FILE.fullmatch(name):
        if not Path(found[1]).is_file():
            raise FileError(found[1], None, "there is no such file")
        return Spec(text, role, "file", str(Path(found[1]).absolute()), found[2], options)
    if found := MODULE.fullmatch(name):
        return Spec(text, role, "module", found[1], found[2], options)
    if "," in name:
        raise InputError(f"an option is KEY=VALUE, not {brief(name.rpartition(',')[2])}")
    roles = ROLES if role is None else (role,)
    for candidate in roles:
        if point := installed(candidate).get(name):
            module, _, attribute = (part.strip() for part in point.value.partition(":"))
            kind: Any = "built-in" if is_built_in(point) else "module"
            return Spec(text, candidate, kind, module, attribute or None, options)
    if name and Path(name).is_dir():
        return in_folder(Spec(text, role, "file", str(Path(name).absolute()), None, options))
    if any(name in installed(other) for other in ROLES):
        raise InputError(f"'{name}' is no {role}: the learner comes first, then the adversary")
    known = [each for candidate in roles for each in installed(candidate)]
    raise unknown_name(role or "plugin", name, sorted(known))


def in_folder(spec: Spec) -> Spec:
    """Turn a spec that names a folder into one for the file there that holds a plugin."""
    folder = Path(spec.target)
    files = plugin_files(folder)
    if len(files) == 1:
        return replace(spec, target=str(files[0]), home="own")
    names = ", ".join(file.relative_to(folder).as_posix() for file in files[:5])
    flaw = f"needs just one file with a plugin, and has {names}" if files else "has no .py file"
    return replace(spec, home="own", flaw=flaw)
