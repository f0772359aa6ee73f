"""Finds the plugin in a folder of its own, without running anything."""

from __future__ import annotations

import ast
from pathlib import Path


def is_clutter(path: Path) -> bool:
    return path.name.startswith((".", "__"))


def files_in(folder: Path, pattern: str = "*") -> list[Path]:
    return [
        file
        for file in sorted(folder.rglob(pattern))
        if file.is_file() and not any(is_clutter(Path(p)) for p in file.relative_to(folder).parts)
    ]


def plugin_files(folder: Path) -> list[Path]:
    """The Python files that look most like a plugin."""
    files = files_in(folder, "*.py")
    for surest in (_extends_a_player, _has_a_move):
        if found := [file for file in files if any(map(surest, _classes(file)))]:
            return found
    return files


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
