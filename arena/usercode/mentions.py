"""Reads a user's source, without running it, for the modules and the files that it names."""

from __future__ import annotations

import ast
import os
import re
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

IMPORT_FUNCTIONS = ("import_module", "__import__")

_LONGEST_PATH = 200
_PATTERN_WITH_SUFFIX = re.compile(r"[^*]*\*[^*/]*\.\w+|.*\*.*/[^*/]+\.\w+")


class Mentions(NamedTuple):
    modules: tuple[str, ...]  # Only the first part of each dotted name.
    texts: frozenset[str]  # An f-string has `*` in place of each value.


def mentions_in(file: Path) -> Mentions:
    """Return what a Python file names. A file that cannot be read or parsed names nothing."""
    try:
        return _mentions(file.read_bytes())
    except (OSError, SyntaxError, ValueError, RecursionError, MemoryError):
        return Mentions((), frozenset())


@lru_cache(maxsize=256)
def _mentions(source: bytes) -> Mentions:
    modules, texts = [], set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.ImportFrom) and node.module:
            modules.append(node.module)
        elif isinstance(node, ast.Import | ast.ImportFrom):
            modules += [alias.name for alias in node.names]
        elif isinstance(node, ast.Call) and node.args and _is_an_import(node.func):
            modules.append(_text_of(node.args[0]))
        elif isinstance(node, ast.Constant | ast.JoinedStr):
            texts.add(_text_of(node))
    return Mentions(tuple(name.partition(".")[0] for name in modules), frozenset(texts))


def _is_an_import(function: ast.expr) -> bool:
    return getattr(function, "attr", getattr(function, "id", None)) in IMPORT_FUNCTIONS


def _text_of(node: ast.expr) -> str:
    if isinstance(node, ast.JoinedStr):
        return re.sub(r"\*+", "*", "".join(map(_text_of, node.values)))
    if isinstance(node, ast.Constant):
        return node.value if isinstance(node.value, str) else ""
    return "*"


def texts_in(sources: Iterable[Path]) -> set[str]:
    return {text for source in sources for text in mentions_in(source).texts}


def paths_named(texts: Iterable[str], folder: Path) -> set[Path]:
    """Return the files and subfolders that these texts name from a folder, as relative paths.

    A text with `*` counts only if it also has a suffix, as in `table-*.csv`.
    """
    found: set[Path] = set()
    for text in texts:
        if len(text) > _LONGEST_PATH or not text.strip("./\\ ") or os.path.isabs(text):  # noqa: PTH117
            continue
        with suppress(OSError, ValueError, NotImplementedError):  # Most texts are no paths.
            if _PATTERN_WITH_SUFFIX.fullmatch(text):
                found.update(path.relative_to(folder) for path in folder.glob(text))
            elif (folder / text).exists():
                found.add(Path(text))
    return {path for path in found if path.suffix != ".py"}
