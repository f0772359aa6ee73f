"""Finds the submissions in a class's folder, or those that a pattern matches.

Every file is accounted for. Either it is a submission, perhaps one that cannot play, or a warning
names it.
"""

import glob
import warnings
from collections import Counter
from dataclasses import replace
from pathlib import Path

from arena.plugins.blame import IsAGame, NoPlugin
from arena.plugins.discovery import find_plugin
from arena.plugins.plugin import ROLES, Role
from arena.plugins.specs import (
    LISTING_LIMITS,
    Spec,
    exec_hint,
    files_in,
    holds_a_player_class,
    in_folder,
    installed,
    is_clutter,
    parse_spec,
)
from arena.support import InputError, InputWarning
from arena.usercode.code import names_a_file, split_options
from arena.usercode.sources import paths_named, texts_in

_WILDCARDS = "*?["
_ARCHIVES = (".zip", ".tar", ".gz", ".tgz", ".bz2", ".xz", ".7z", ".rar")
# A student hands these in by mistake. Each gets a row, which says what to do about it.
_WRONG_FORMATS = {".ipynb": "is a notebook; save its code as a .py file"} | dict.fromkeys(
    _ARCHIVES, "is an archive; unpack it into a folder"
)
# What systems and tools leave in any folder.
_TOOLS_OWN = ("__pycache__", "__init__.py", "__MACOSX", ".DS_Store", ".ipynb_checkpoints", ".arena")
_TOOLS_PREFIXES = ("._", ".git")


def names_many(text: str) -> bool:
    """Say whether a name is a folder or a pattern, and so may stand for several plugins."""
    name, _ = split_options(text)
    if name.startswith("exec:") or names_a_file(name) or any(name in installed(r) for r in ROLES):
        return False
    return bool(name) and (Path(name).is_dir() or _is_a_pattern(name))


def specs_named(role: Role | None, text: str) -> list[Spec]:
    """Return the spec of one plugin, or for a folder or a pattern, that of each submission."""
    if not names_many(text):
        return [parse_spec(role, text)]
    name, options = split_options(text)
    is_a_folder = Path(name).is_dir()
    found = _without_tools_files(list(Path(name).iterdir()) if is_a_folder else _matches(name))
    paths = [path for path in found if _may_be_a_submission(path)]
    if not paths:
        wanted = "a .py file, or a folder with one"
        raise InputError(f"'{name}' holds no submission: {wanted}{exec_hint(*found)}")
    in_each_folder = Counter(path.parent for path in paths)
    specs = {}
    for path in paths:
        label = path.as_posix() + text.removeprefix(name)
        spec = Spec(label, role, "file", str(path.absolute()), None, options, home="shared")
        if path.is_dir():
            spec = in_folder(spec)
        elif path.suffix != ".py":
            spec = replace(spec, flaw=_WRONG_FORMATS[path.suffix.lower()])
        elif in_each_folder[path.parent] == 1 and len(in_each_folder) > 1:  # class/*/main.py
            spec = replace(spec, home="own")
        specs[path] = spec
    helpers = _helpers_among(specs)
    _warn_of(helpers, "left out, as submissions use them and they hold no player")
    others = [path for path in found if path not in specs]
    reason = "left out, as a submission is a .py file or a folder that is not hidden"
    _warn_of(others, reason, exec_hint(*others))
    if not is_a_folder:
        _warn_of(_folders_missed(name, found), f"left out, as nothing there matches {name}")
    return [spec for path, spec in specs.items() if path not in helpers]


def _is_a_pattern(name: str) -> bool:
    return any(character in name for character in _WILDCARDS)


def _matches(pattern: str) -> list[Path]:
    return list(map(Path, glob.glob(str(Path(pattern).expanduser()), recursive=True)))  # noqa: PTH207


def _without_tools_files(paths: list[Path]) -> list[Path]:
    kept = (path for path in paths if path.name not in _TOOLS_OWN)
    return sorted(path for path in kept if not path.name.startswith(_TOOLS_PREFIXES))


def _may_be_a_submission(path: Path) -> bool:
    if is_clutter(path):
        return False
    return path.is_dir() or path.suffix == ".py" or path.suffix.lower() in _WRONG_FORMATS


def _helpers_among(specs: dict[Path, Spec]) -> list[Path]:
    """Return the files and folders that some other submission uses, and that hold no player.

    One that does hold a player keeps its row, so nobody can remove a rival by importing her file.
    """
    used: set[Path] = set()
    for path, spec in specs.items():
        if not path.is_dir() and not spec.flaw:
            folder, sources = Path(spec.target).parent, spec.code.sources()
            names = [source.relative_to(folder) for source in sources]
            names += paths_named(texts_in(sources), folder)
            used |= {path.parent / name.parts[0] for name in names} - {path}
    return [path for path, spec in specs.items() if path in used and _has_no_player(path, spec)]


def _has_no_player(path: Path, spec: Spec) -> bool:
    if path.is_dir() and not holds_a_player_class(path):
        return not any(file.suffix.lower() in _WRONG_FORMATS for file in files_in(path))
    try:
        find_plugin(spec.role, spec, LISTING_LIMITS).dismiss()
    except InputError as error:
        return isinstance(error, NoPlugin) or (isinstance(error, IsAGame) and bool(spec.role))
    return False


def _folders_missed(pattern: str, found: list[Path]) -> list[Path]:
    """Return the students' folders in which a pattern such as class/*/main.py finds nothing."""
    parts = Path(pattern).parts
    first = next(place for place, part in enumerate(parts) if _is_a_pattern(part))
    if first == len(parts) - 1:
        return []
    students = _matches(str(Path(*parts[:first], parts[first].replace("**", "*"))))
    reached = {place for path in found for place in (path, *path.parents)}
    return [path for path in _without_tools_files(students) if path not in reached]


def _warn_of(paths: list[Path], words: str, hint: str = "") -> None:
    if paths:
        names = ", ".join(path.as_posix() for path in paths)
        warnings.warn(f"{words}: {names}{hint}", InputWarning, stacklevel=1)
