"""Finds the files that a user's code or `exec:` program is made of, and gives them a version.

Installed files are left out. A program's are found as far as its command and scripts name them.
"""

import ast
import hashlib
import os
import re
import shutil
import sys
import sysconfig
import traceback
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache, lru_cache
from importlib.machinery import PathFinder
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

# Every other package counts toward the version of a stored match, so a new or renamed one does too.
_NO_PART_IN_A_MATCH = {"api", "cli", "envs", "human", "knowledge", "logs", "probing", "proofs"}
_NO_PART_IN_A_MATCH |= {"stress", "tournament", "views"}

IMPORT_FUNCTIONS = ("import_module", "__import__")

_LONGEST_PATH = 200
_PATTERN_WITH_SUFFIX = re.compile(r"[^*]*\*[^*/]*\.\w+|.*\*.*/[^*/]+\.\w+")

_OWN_PACKAGES = ("arena", "arena_learners", "arena_adversaries")

_SCRIPTS = {".sh", ".bash", ".bat", ".cmd", ".ps1", ".py", ".js", ".mjs", ".cjs", ".ts", ".rb"}
_SCRIPTS |= {".pl", ".php", ".lua", ".r", ".jl"}
_COMPILED = {".c", ".cc", ".cpp", ".go", ".java", ".rs"}
_BUILT = {"", ".class", ".exe", ".jar"}
_WORD = re.compile(r"[\w./\\-]+")
_QUOTED = re.compile(r"""(?=["'/]([\w./\\ -]{1,200})["'])""")
_LARGEST_SCRIPT, _MOST_FILES = 100_000, 200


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


def is_installed(file: str) -> bool:
    """Say whether any other process that has arena and the same packages has this file too."""
    return _is_in_a_library(file) or any(map(Path(file).is_relative_to, _own_folders()))


@lru_cache(maxsize=1024)
def _is_in_a_library(file: str) -> bool:
    path = Path(file)
    is_a_package = any(part in ("site-packages", "dist-packages") for part in path.parts)
    return is_a_package or path.is_relative_to(_standard_library())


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


def failing_line(error: BaseException) -> tuple[str, int | None]:
    """Return the file and the line of a user's code that an error came from, if it has one."""
    places = [(frame.filename, frame.lineno) for frame in traceback.extract_tb(error.__traceback__)]
    if isinstance(error, SyntaxError) and error.filename:
        places.append((error.filename, error.lineno))
    own = (at for at in reversed(places) if not (at[0].startswith("<") or is_installed(at[0])))
    return next(own, ("", None))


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
