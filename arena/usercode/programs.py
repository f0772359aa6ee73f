"""Finds the files that an `exec:` program is made of, as far as its command and scripts say."""

import os
import re
import shutil
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from arena.usercode.sources import python_sources

_SCRIPTS = {".sh", ".bash", ".bat", ".cmd", ".ps1", ".py", ".js", ".mjs", ".cjs", ".ts", ".rb"}
_SCRIPTS |= {".pl", ".php", ".lua", ".r", ".jl"}
_COMPILED = {".c", ".cc", ".cpp", ".go", ".java", ".rs"}
_BUILT = {"", ".class", ".exe", ".jar"}
_WORD = re.compile(r"[\w./\\-]+")
_QUOTED = re.compile(r"""(?=["'/]([\w./\\ -]{1,200})["'])""")
_LARGEST_SCRIPT, _MOST_FILES = 100_000, 200


def program_files(words: Sequence[str]) -> list[Path]:
    """Return the files that a command's words name, and the code that those name in turn.

    Data that a script names is left out, since it may be a log that changes with every match.
    """
    found: list[Path] = []

    def add(path: Path) -> None:
        parts = python_sources(path) if path.suffix == ".py" else [path]
        found.extend(part for part in map(Path.resolve, parts) if part not in found)

    for word in filter(os.path.isfile, [shutil.which(words[0]) or words[0], *words[1:]]):
        add(Path(word))
    named = list(found)
    for path in _code_named(" ".join(words[1:]), Path("command.sh")):
        add(path)
    for script in found:  # The list grows as the loop runs.
        with suppress(OSError, UnicodeDecodeError):
            if script.stat().st_size <= _LARGEST_SCRIPT and len(found) < _MOST_FILES:
                for path in _code_named(script.read_text("utf-8"), script):
                    add(path)
    if any(path.suffix in _COMPILED for path in found):  # A script may build it at every start.
        return [path for path in found if path in named or path.suffix not in _BUILT]
    return found


def _code_named(text: str, script: Path) -> Iterator[Path]:
    """Yield the code that a script names, as in `"$HERE/bot.py"`, `python -m bot` or `./bot`."""
    words = {*_WORD.findall(text), *_QUOTED.findall(text)}
    names = sorted({name for word in words for name in (word, word.lstrip("/\\")) if name})
    # This runs for every match, and a path as text is far quicker to test than a `Path`.
    folders = list(dict.fromkeys(map(str, (Path.cwd(), script.absolute().parent))))
    entered = [f"{folder}/{name}" for folder in folders for name in names if name.strip("./\\")]
    folders += filter(os.path.isdir, entered)  # The script may change to a folder that it names.
    for name in names:
        starts = [name] if os.path.isabs(name) else [f"{folder}/{name}" for folder in folders]  # noqa: PTH117
        endings = dict.fromkeys(("", script.suffix, ".py", ".class", "/__main__.py"))
        for path in map(Path, filter(os.path.isfile, (a + b for a in starts for b in endings))):
            is_run = "/" in name and os.access(path, os.X_OK)
            if path.suffix.lower() in _SCRIPTS | _COMPILED | _BUILT and (path.suffix or is_run):
                yield path
