"""Finds the files that a plugin or a rule is made of, and gives them a version."""

from __future__ import annotations

import ast
import hashlib
import sys
from collections.abc import Iterable, Iterator
from functools import lru_cache
from pathlib import Path
from types import ModuleType

_MATCH_LAYERS = (
    "support",
    "usercode",
    "game",
    "worlds",
    "referee",
    "beliefs",
    "processes",
    "plugins",
    "match",
)


def python_sources(path: Path) -> list[Path]:
    """Return a file, followed by all that it imports from its own folder, directly or not.

    An `__init__.py` stands for its whole package.
    """
    if path.name == "__init__.py":
        return sorted(path.parent.rglob("*.py"))
    found = [path]
    for file in found:  # The list grows as the loop runs.
        for name in _imported_names(file):
            found += [new for new in _files_of(name, path.parent) if new not in found]
    return found


def _files_of(name: str, folder: Path) -> list[Path]:
    """Return the files in a folder that make up the module or the package of this name."""
    files = [folder / f"{name}.py"]
    # In site-packages every library stands beside the plugin, and none is a part of it.
    if name != "arena" and not folder.name.endswith("-packages"):
        files += sorted((folder / name).rglob("*.py"))
    return [file for file in files if file.is_file()]


def defining_file(module: ModuleType) -> Path | None:
    """Return a module's file, or if it is part of a package, that package's `__init__.py`."""
    top = sys.modules.get(module.__name__.partition(".")[0], module)
    file = getattr(top, "__file__", None) or getattr(module, "__file__", None)
    return Path(file) if file else None


def module_sources(module: ModuleType) -> list[Path]:
    file = defining_file(module)
    return python_sources(file) if file else []


def _imported_names(file: Path) -> Iterator[str]:
    try:
        tree = ast.parse(file.read_bytes())
    except (OSError, SyntaxError, ValueError):
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.module:
            yield node.module.partition(".")[0]
        elif isinstance(node, ast.Import | ast.ImportFrom):
            yield from (alias.name.partition(".")[0] for alias in node.names)


def fingerprint(files: Iterable[Path]) -> str:
    """Return a short text that changes whenever the content of one of these files does."""
    digest = hashlib.sha256()
    for file in files:
        with file.open("rb") as source:
            digest.update(hashlib.file_digest(source, "sha256").digest())
    return digest.hexdigest()[:16]


@lru_cache(maxsize=1)
def arena_fingerprint() -> str:
    """Return the version of those parts of arena that can change how a match goes."""
    root = Path(__file__).parents[1]
    return fingerprint(
        file for layer in _MATCH_LAYERS for file in sorted((root / layer).rglob("*.py"))
    )
