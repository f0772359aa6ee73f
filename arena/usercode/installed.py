"""Tells a user's own files from those of Python, of arena and of installed libraries."""

from __future__ import annotations

import sys
import sysconfig
import traceback
from functools import cache, lru_cache
from importlib.machinery import PathFinder
from pathlib import Path

_OWN_PACKAGES = ("arena", "arena_learners", "arena_adversaries")


def is_installed(file: str) -> bool:
    """Say whether any other process that has arena and the same packages has this file too."""
    return _is_in_a_library(file) or any(map(Path(file).is_relative_to, _own_folders()))


@lru_cache(maxsize=1024)
def _is_in_a_library(file: str) -> bool:
    path = Path(file)
    return path.is_relative_to(_standard_library()) or any(
        part in ("site-packages", "dist-packages") for part in path.parts
    )


@cache
def _standard_library() -> str:
    return sysconfig.get_path("stdlib")


def _own_folders() -> list[Path]:
    packages = (sys.modules.get(name) for name in _OWN_PACKAGES)
    return [Path(package.__file__).parent for package in packages if package and package.__file__]


def is_own_module(name: str, folder: Path) -> bool:
    """Say whether `import name`, in a file of this folder, means a module in the same folder.

    An installed module comes first, so that a student's `queue.py` hides nothing from the others.
    """
    if not name.isidentifier() or name in sys.stdlib_module_names or name in _OWN_PACKAGES:
        return False
    try:
        is_module = (folder / f"{name}.py").is_file() or (folder / name / "__init__.py").is_file()
        if not is_module and not (folder / name).is_dir():
            return False
    except OSError:
        return False
    if is_module:
        libraries = [entry for entry in sys.path if _is_in_a_library(entry)]
        return PathFinder.find_spec(name, libraries) is None
    # A folder without `__init__.py` is a package only if there is no real one of its name.
    found = PathFinder.find_spec(name)
    return (found is None or found.origin is None) and any((folder / name).rglob("*.py"))


def own_path() -> list[str]:
    """Return the folders of the user's own from which this process imports."""
    folders = (Path(entry).absolute() for entry in sys.path)
    return [str(folder) for folder in folders if folder.is_dir() and not is_installed(str(folder))]


def folder_of_module(module: str) -> Path | None:
    """Return the user's folder that has this module, trying the current one first.

    The result is None for a module that is installed, or that cannot be found.
    """
    package = module.partition(".")[0]
    folders = [Path.cwd(), *map(Path, own_path())]
    return next((folder for folder in folders if is_own_module(package, folder)), None)


def place_of(error: BaseException, at_top_level: bool = False) -> str:
    """Return " (FILE, line N)" for the last line of a user's code that the error passed through.

    With `at_top_level`, it is the last line that ran while a module was being imported.
    If there is no such line, the result is empty.
    """
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        is_wanted = frame.name == "<module>" if at_top_level else not is_installed(frame.filename)
        if is_wanted:
            return f" ({Path(frame.filename).name}, line {frame.lineno})"
    return ""
