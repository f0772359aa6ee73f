"""Finds the plugin in a folder of its own, without running anything."""

from __future__ import annotations

import ast
from pathlib import Path

from arena.usercode.sources import python_sources


def is_clutter(path: Path) -> bool:
    """Say whether a file or a folder is hidden, or made by a tool, as `__pycache__` is."""
    return path.name.startswith((".", "__"))


def files_in(folder: Path, pattern: str = "*") -> list[Path]:
    """Return the files in a folder and its subfolders, without the clutter."""
    return [
        file
        for file in sorted(folder.rglob(pattern))
        if file.is_file() and not any(is_clutter(Path(p)) for p in file.relative_to(folder).parts)
    ]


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
        return [
            node for node in ast.parse(file.read_bytes()).body if isinstance(node, ast.ClassDef)
        ]
    except (OSError, SyntaxError, ValueError, RecursionError):
        return []


def _extends_a_player(node: ast.ClassDef) -> bool:
    return any(ast.unparse(base).endswith(("Learner", "Adversary")) for base in node.bases)


def _has_a_move(node: ast.ClassDef) -> bool:
    return any(getattr(part, "name", None) in ("predict", "play") for part in node.body)
