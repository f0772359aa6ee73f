"""The ways to name a plugin, and the limits under which it runs."""

from __future__ import annotations

import json
import math
import re
import warnings
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any, Literal

from arena.plugins.folders import plugin_files
from arena.plugins.plugin import ROLES, Role
from arena.support.code import FILE, MODULE
from arena.support.errors import InputError, InputWarning, brief, unknown_name
from arena.support.textfile import FileError

GROUPS: dict[Role, str] = {"learner": "arena.learners", "adversary": "arena.adversaries"}

_OWN_PACKAGES = ("arena_learners.", "arena_adversaries.", "arena.human.")
_LAST_OPTION = re.compile(r",\s*([A-Za-z_]\w*)\s*=([^,]*)$")


@dataclass(frozen=True, slots=True)
class Limits:
    """What a plugin in a child process may use. 0 is no limit."""

    move_seconds: float = 30.0
    startup_seconds: float = 60.0
    megabytes: float = 2048
    match_seconds: float = 0  # for all its moves in a match together
    in_process: bool = False  # for debuggers: no child, and so no limit
    echo: bool = False  # whether to pass on what the child prints
    # Whether one child may play match after match: with its plugin's file run anew, or as it is.
    reuse: Literal["never", "reloaded", "as-is"] = "never"

    @classmethod
    def given(
        cls, move: float | None, startup: float | None, match: float | None, memory: float | None
    ) -> Limits:
        """With a default for each None."""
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


# For asking every installed plugin about itself, where one that hangs must not hold up the rest.
LISTING_LIMITS = Limits(startup_seconds=10)


@dataclass(frozen=True, slots=True)
class Spec:
    """A plugin's name, taken apart."""

    text: str
    role: Role | None  # None until a file or a command has said which it is
    kind: Literal["built-in", "module", "file", "exec", "class"]
    target: str  # a module, a path, a command, or a class that was packed
    attribute: str | None = None
    options: dict[str, Any] = field(default_factory=dict)
    # A submission runs in its folder. If that is its own, all the files there are a part of it.
    home: Literal["own", "shared"] | None = None
    flaw: str | None = None  # what is known to be wrong with it before it is loaded


@cache
def installed(role: Role) -> dict[str, EntryPoint]:
    """The entry points of one role, by name, unloaded. No other can take a built-in's name."""
    points = sorted(entry_points(group=GROUPS[role]), key=is_built_in)
    return {point.name: point for point in points}


def is_built_in(point: EntryPoint) -> bool:
    return point.value.startswith(_OWN_PACKAGES)


def parse_spec(role: Role | None, text: str) -> Spec:
    """Reads `NAME`, `FILE.py`, `FILE.py:Class`, `module:Class` or `exec:COMMAND`, with options."""
    name, options = split_options(text)
    for key, value in options.items():
        if isinstance(value, str) and (meant := _as_json(value)) and f'"{value}"' not in text:
            words = f"the option {key}={value} arrives as text; did you mean {key}={meant}?"
            warnings.warn(words, InputWarning, stacklevel=2)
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
    if name and Path(name).is_dir():
        return in_folder(Spec(text, role, "file", str(Path(name).absolute()), None, options))
    if any(name in installed(other) for other in ROLES):
        raise InputError(f"'{name}' is no {role}: the learner comes first, then the adversary")
    known = [known for other in ROLES if role in (None, other) for known in installed(other)]
    raise unknown_name(role or "plugin", name, sorted(known))


def in_folder(spec: Spec) -> Spec:
    """For a spec whose target is a folder: the one file there with a plugin."""
    folder = Path(spec.target)
    if len(files := plugin_files(folder)) == 1:
        return replace(spec, target=str(files[0]), home="own")
    names = ", ".join(file.relative_to(folder).as_posix() for file in files[:5])
    flaw = f"needs just one file with a plugin, and has {names}" if files else "has no .py file"
    return replace(spec, home="own", flaw=flaw)


def _as_json(text: str) -> str | None:
    """How JSON spells what Python would read as a number, a truth value or None."""
    with suppress(ValueError):
        number = float(text)
        if math.isfinite(number):
            return json.dumps(
                int(number) if text.strip().lstrip("+-").replace("_", "").isdigit() else number
            )
    word = text.strip().lower()
    return {"none": "null"}.get(word, word) if word in ("true", "false") or text == "None" else None


def split_options(text: str) -> tuple[str, dict[str, Any]]:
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
