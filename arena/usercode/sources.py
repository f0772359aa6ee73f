"""Finds the files that a plugin or a rule is made of, and gives them a version."""

from __future__ import annotations

import hashlib
import sys
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path
from types import ModuleType

from arena.usercode.installed import is_own_module
from arena.usercode.mentions import mentions_in

# Every other package counts toward the version of a stored match, so a new or renamed one does too.
_NO_PART_IN_A_MATCH = {"api", "cli", "envs", "human", "knowledge", "logs", "probing", "proofs"}
_NO_PART_IN_A_MATCH |= {"stress", "tournament", "views"}


def python_sources(path: Path) -> list[Path]:
    """Return a file, followed by all that it imports from its own folder, directly or not.

    An `__init__.py` stands for its whole package.
    """
    if path.name == "__init__.py":
        return sorted(path.parent.rglob("*.py"))
    return _with_imports([path], path.parent)


def module_sources(module: str, folder: Path) -> list[Path]:
    """Return the files of a module's whole package in a folder, and all that they import there."""
    return _with_imports(_files_of(module.partition(".")[0], folder), folder)


def installed_sources(module: ModuleType) -> list[Path]:
    """Return the files of a module that has been imported, or of the package that it is in."""
    file = defining_file(module)
    return python_sources(file) if file else []


def _with_imports(files: list[Path], folder: Path) -> list[Path]:
    found, names = list(files), set()
    for file in found:  # The list grows as the loop runs.
        for name in mentions_in(file).modules:
            if name not in names and is_own_module(name, folder):
                found += [new for new in _files_of(name, folder) if new not in found]
            names.add(name)
    return found


def _files_of(name: str, folder: Path) -> list[Path]:
    """Return the files in a folder that make up the module or the package of this name."""
    files = [folder / f"{name}.py", *sorted((folder / name).rglob("*.py"))]
    return [file for file in files if file.is_file()]


def defining_file(module: ModuleType) -> Path | None:
    """Return a module's file, or if it is part of a package, that package's `__init__.py`."""
    top = sys.modules.get(module.__name__.partition(".")[0], module)
    file = getattr(top, "__file__", None) or getattr(module, "__file__", None)
    return Path(file) if file else None


def fingerprint(files: Iterable[Path | bytes]) -> str:
    """Return a short text that changes whenever one of these files, or contents, does."""
    digest = hashlib.sha256()
    for file in files:
        if isinstance(file, bytes):
            digest.update(hashlib.sha256(file).digest())
        else:
            with file.open("rb") as source:
                digest.update(hashlib.file_digest(source, "sha256").digest())
    return digest.hexdigest()[:16]


def match_sources(root: Path = Path(__file__).parents[1]) -> list[Path]:
    """Return the files of those parts of arena that can change how a match goes."""
    packages = (marker.parent for marker in sorted(root.glob("*/__init__.py")))
    counted = (package for package in packages if package.name not in _NO_PART_IN_A_MATCH)
    return [file for package in counted for file in sorted(package.rglob("*.py"))]


@lru_cache(maxsize=1)
def arena_fingerprint() -> str:
    """Return the version of the `match_sources`."""
    return fingerprint(match_sources())
