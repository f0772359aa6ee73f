"""The files that a plugin or a rule is made of, so that a changed one is known from the old."""

from __future__ import annotations

import ast
import hashlib
import sys
from collections.abc import Iterable, Iterator
from functools import lru_cache
from pathlib import Path
from types import ModuleType


def python_sources(path: Path) -> list[Path]:
    """A file, and all that it imports from its own folder. An `__init__.py` is its package."""
    if path.name == "__init__.py":
        return sorted(path.parent.rglob("*.py"))
    found = [path]
    for file in found:
        for name in _imported_names(file):
            module, package = path.parent / f"{name}.py", path.parent / name
            # Among installed packages every library is a neighbour, and no part of the plugin.
            local = package.is_dir() and not path.parent.name.endswith("-packages")
            more = sorted(package.rglob("*.py")) if local and name != "arena" else []
            found += [new for new in (module, *more) if new.is_file() and new not in found]
    return found


def defining_file(module: ModuleType) -> Path | None:
    """For `python_sources`: a module that is part of a package stands for all of it."""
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
    digest = hashlib.sha256()
    for file in files:
        with file.open("rb") as source:
            digest.update(hashlib.file_digest(source, "sha256").digest())
    return digest.hexdigest()[:16]


@lru_cache(maxsize=1)
def arena_fingerprint() -> str:
    """Of all that can change how a match goes, and so not of the commands or their views."""
    layers = ("support", "game", "worlds", "referee", "beliefs", "processes", "plugins", "match")
    root = Path(__file__).parents[1]
    return fingerprint(file for layer in layers for file in sorted((root / layer).rglob("*.py")))
