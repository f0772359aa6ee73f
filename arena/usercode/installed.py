"""Tells a user's own files from those of Python, of arena and of installed libraries."""

from __future__ import annotations

import sys
import sysconfig
import traceback
from pathlib import Path

_OWN_PACKAGES = ("arena", "arena_learners", "arena_adversaries")


def is_installed(file: str) -> bool:
    """Say whether any other process that has arena and the same packages has this file too."""
    path = Path(file)
    return (
        path.is_relative_to(sysconfig.get_path("stdlib"))
        or any(path.is_relative_to(folder) for folder in _own_folders())
        or any(part in ("site-packages", "dist-packages") for part in path.parts)
    )


def _own_folders() -> list[Path]:
    packages = (sys.modules.get(name) for name in _OWN_PACKAGES)
    return [Path(package.__file__).parent for package in packages if package and package.__file__]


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
