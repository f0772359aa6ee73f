"""The ways to name a plugin, and the limits under which it runs."""

import ast
import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any, Literal

from arena.plugins.plugin import ROLES, Role
from arena.support import InputError, brief, unknown_name
from arena.usercode.code import Code, split_options, warn_of_near_misses
from arena.usercode.sources import own_path, paths_named, python_sources, texts_in

GROUPS: dict[Role, str] = {"learner": "arena.learners", "adversary": "arena.adversaries"}

_RUNNERS = {
    **dict.fromkeys((".js", ".mjs", ".cjs", ".ts"), "node"),
    **{".rb": "ruby", ".pl": "perl", ".sh": "sh", ".r": "Rscript", ".jl": "julia", ".lua": "lua"},
    **{".php": "php", ".java": "java", ".jar": "java -jar", ".go": "go run"},
}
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
    ) -> "Limits":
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
    # Set for a submission. If its folder is its own, all the files there are a part of it.
    home: Literal["own", "shared"] | None = None
    flaw: str | None = None  # What is known to be wrong with it before it is loaded.
    cwd: str | None = None  # Where it runs. For a file, None means the file's own folder.
    # The user's folders from which it imports. For a module, the one that the module stands in.
    path: Sequence[str] = ()
    version: str = ""  # Of a class. Any other plugin gets its version from its files.

    @property
    def code(self) -> Code:
        """The file or the module that it names. A command or a class has no folder or sources."""
        if self.kind == "file":
            return Code("file", self.target, self.attribute, Path(self.target).parent)
        folder = Path(self.path[0]) if self.kind == "module" and self.path else None
        return Code("module", self.target, self.attribute, folder)

    def working_folder(self) -> Path:
        """Return the folder in which the plugin runs, as far as this machine has it."""
        folders = (self.cwd and Path(self.cwd), self.code.folder)
        return next((folder for folder in folders if folder and folder.is_dir()), Path.cwd())

    def moved_to(self, folder: Path) -> "Spec":
        """Return the spec for a copy of its code's folder."""
        if self.kind == "file":
            return replace(self, target=str(folder / Path(self.target).name))
        return replace(self, path=[str(folder)])

    def program(self) -> str:
        """Return what the plugin finds in `sys.argv[0]`."""
        return self.target if self.kind == "file" else self.text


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
    if code := Code.named(name):
        spec = Spec(text, role, code.kind, code.target, code.attribute, options)
        if code.kind == "module":
            path = [str(code.folder)] if code.folder else []
            return replace(spec, cwd=str(Path.cwd()), path=path)
        is_tied_here = _needs_this_folder(Path(code.target), options)
        return replace(spec, cwd=str(Path.cwd())) if is_tied_here else spec
    roles = ROLES if role is None else (role,)
    for candidate in roles:
        if point := installed(candidate).get(name):
            module, _, attribute = (part.strip() for part in point.value.partition(":"))
            spec = Spec(text, candidate, "built-in", module, attribute or None, options)
            return spec if is_built_in(point) else replace(spec, kind="module", cwd=str(Path.cwd()))
    if name and Path(name).is_dir():
        return in_folder(Spec(text, role, "file", str(Path(name).absolute()), None, options))
    if hint := exec_hint(Path(name)):
        raise InputError(f"'{name}' is no Python file{hint}")
    if any(name in installed(other) for other in ROLES):
        raise InputError(f"'{name}' is no {role}: the learner comes first, then the adversary")
    known = [each for candidate in roles for each in installed(candidate)]
    raise unknown_name(role or "plugin", name, sorted(known))


def exec_hint(*files: Path) -> str:
    """Return words on how to enter the first of these files that looks like a program, if any."""
    for file in files:
        runner = _RUNNERS.get(file.suffix.lower())
        if file.is_file() and (runner or (not file.suffix and os.access(file, os.X_OK))):
            start = f"{runner} " if runner else "" if file.parent != Path() else "./"
            return f"; enter a program with exec:, as in 'exec:{start}{file.as_posix()}'"
    return ""


def _needs_this_folder(file: Path, options: dict[str, Any]) -> bool:
    """Say whether a plugin names a file that is found from the current folder, and not its own.

    A file runs in its own folder, as it does when it is entered with the rest of a class. Only one
    that could not work there, such as `agents/mine.py,weights=data/w.npy`, stays where we are.
    """
    if file.parent == Path.cwd():
        return False
    texts = texts_in(python_sources(file))
    texts.update(value for value in options.values() if isinstance(value, str))
    beside_it = paths_named(texts, file.parent)
    only_here = paths_named(texts, Path.cwd()) - beside_it
    # An ordinary word may be the name of a folder by chance, so that is a weaker sign.
    return any(path.is_file() or not beside_it for path in only_here)


def class_spec(role: Role, name: str, player: object) -> Spec:
    """Pack a class, or a partial of one, so that it can play in another process."""
    from arena.usercode.pickling import pack

    text, version = pack(player, f"the {role} {name}")
    return Spec(name, role, "class", text, cwd=str(Path.cwd()), path=own_path(), version=version)


def in_folder(spec: Spec) -> Spec:
    """Turn a spec that names a folder into one for the file there that holds a plugin."""
    folder = Path(spec.target)
    files = plugin_files(folder)
    if len(files) == 1:
        return replace(spec, target=str(files[0]), home="own")
    shown = (files or files_in(folder))[:5]
    names = ", ".join(file.relative_to(folder).as_posix() for file in shown)
    if files:
        flaw = f"needs just one file with a plugin, and has {names}"
    else:
        flaw = f"has no .py file, only {names}" if names else "has no .py file"
        flaw += exec_hint(*files_in(folder))
    return replace(spec, home="own", flaw=flaw)


def is_clutter(path: Path) -> bool:
    """Say whether a file or a folder is hidden, or made by a tool, as `__pycache__` is."""
    return path.name.startswith((".", "__"))


def files_in(folder: Path, pattern: str = "*") -> list[Path]:
    """Return the files in a folder and its subfolders, without the clutter."""
    files = (file for file in sorted(folder.rglob(pattern)) if file.is_file())
    return [f for f in files if not any(map(is_clutter, map(Path, f.relative_to(folder).parts)))]


def plugin_files(folder: Path) -> list[Path]:
    """Return the Python files of a folder that look most like a plugin."""
    files = files_in(folder, "*.py")
    for looks_like_a_plugin in (_extends_a_player, _has_a_move):  # The surer sign comes first.
        found = [file for file in files if any(map(looks_like_a_plugin, _classes(file)))]
        if found:
            return _without_helpers(found)
    return _without_helpers(files)


def holds_a_player_class(folder: Path) -> bool:
    """Say whether any file of a folder has a class that looks like a learner or an adversary."""
    classes = (node for file in files_in(folder, "*.py") for node in _classes(file))
    return any(_extends_a_player(node) or _has_a_move(node) for node in classes)


def _without_helpers(files: list[Path]) -> list[Path]:
    """Leave out the files that another of them imports, such as one with a base class."""
    helpers = {helper for file in files for helper in python_sources(file)[1:]}
    return [file for file in files if file not in helpers] or files


def _classes(file: Path) -> list[ast.ClassDef]:
    try:
        tree = ast.parse(file.read_bytes())
    except (OSError, SyntaxError, ValueError, RecursionError):
        return []
    return [node for node in tree.body if isinstance(node, ast.ClassDef)]


def _extends_a_player(node: ast.ClassDef) -> bool:
    return any(ast.unparse(base).endswith(("Learner", "Adversary")) for base in node.bases)


def _has_a_move(node: ast.ClassDef) -> bool:
    return any(getattr(part, "name", None) in ("predict", "play") for part in node.body)
