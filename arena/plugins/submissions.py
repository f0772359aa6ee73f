"""Finds the submissions in a class's folder, or those that a pattern matches."""

from __future__ import annotations

import glob
from collections import Counter
from dataclasses import replace
from pathlib import Path

from arena.plugins.folders import is_clutter
from arena.plugins.plugin import ROLES, Role
from arena.plugins.specs import Spec, in_folder, installed, parse_spec
from arena.support.errors import InputError
from arena.usercode.naming import FILE, split_options


def specs_named(role: Role | None, text: str) -> list[Spec]:
    """Return the spec of one plugin, or for a folder or a pattern, that of each submission."""
    name, options = split_options(text)
    if not names_many(text):
        return [parse_spec(role, text)]
    if Path(name).is_dir():
        paths = [path for path in Path(name).iterdir() if not is_clutter(path)]
    else:
        paths = list(map(Path, glob.glob(str(Path(name).expanduser()), recursive=True)))  # noqa: PTH207
        paths = [path for path in paths if not is_clutter(path)]
    paths = sorted(path for path in paths if path.is_dir() or path.suffix == ".py")
    if not paths:
        raise InputError(f"'{name}' holds no submission: a .py file, or a folder with one")
    neighbours, suffix = Counter(path.parent for path in paths), text[len(name) :]
    specs = []
    for path in paths:
        spec = Spec(path.as_posix() + suffix, role, "file", str(path.absolute()), None, options)
        if path.is_dir():
            specs.append(in_folder(spec))
        elif neighbours[path.parent] == 1 and len(neighbours) > 1:  # As in class/*/main.py.
            specs.append(replace(spec, home="own"))
        else:
            specs.append(replace(spec, home="shared"))
    return specs


def names_many(text: str) -> bool:
    """Say whether a name is a folder or a pattern, and so may stand for several plugins."""
    name, _ = split_options(text)
    if name.startswith("exec:") or any(name in installed(role) for role in ROLES):
        return False
    file = FILE.fullmatch(name)
    if file and Path(file[1]).is_file():
        return False
    return bool(name) and (Path(name).is_dir() or any(char in name for char in "*?["))
