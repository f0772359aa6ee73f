"""Keeps compiled machine code on disk, in place of Numba's own cache.

Numba's cache notices an edit only to a function's own file, and raises an error if it cannot be
read or written. This one is keyed by all the compiled source. If anything goes wrong with it, the
only cost is another compile.
"""

import ast
import pickle
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from arena.support.caches import cache_folder, digest, read_cached, write_cached
from arena.support.progress import report, stop_if_cancelled

_ARENA = Path(__file__).parents[1]
_FIRST_DEFINITION = re.compile(rb"\n\r?\n(?:def |class |@)")
_KERNEL = re.compile(rb"@[\w.]*compiled\b|[ .]compiled\(")


class KernelCache:
    """The saved code of one function. Numba calls `load_overload` and `save_overload`."""

    def __init__(self, function: Callable[..., Any]) -> None:
        source = Path(function.__code__.co_filename)
        # The source is read now, as it may be edited before the function is first called.
        self.cache_path = _folder()
        own = digest(_read(source), function.__code__.co_firstlineno)
        self._stem = f"{source.stem}.{function.__name__}-{own}"
        if not source.is_file():
            self.cache_path = None

    def is_saved(self) -> bool:
        files = self.cache_path.glob(f"{self._stem}-*.bin") if self.cache_path else ()
        return any(map(read_cached, files))

    def load_overload(self, signature: Any, context: Any) -> Any:
        from numba.core.compiler import CompileResult

        with suppress(Exception):  # Whatever cannot be loaded is compiled again.
            context.refresh()
            file = self._file(signature, context.codegen())
            if file and (saved := read_cached(file)):
                return CompileResult._rebuild(context, *pickle.loads(saved))  # type: ignore[no-untyped-call]
        stop_if_cancelled()
        report("compiling, which later runs will skip")
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception):  # Whatever cannot be saved is compiled again next time.
            self._save(signature, result)

    def _save(self, signature: Any, result: Any) -> None:
        from numba.core.serialize import dumps

        file = self._file(signature, result.codegen)
        # Code with dynamic globals holds addresses that are valid only in this process.
        if file is None or result.library.has_dynamic_globals:
            return
        write_cached(file, dumps(result._reduce()))  # type: ignore[no-untyped-call]

    def _file(self, signature: Any, codegen: Any) -> Path | None:
        target = digest(str(signature), codegen.magic_tuple())
        return self.cache_path and self.cache_path / f"{self._stem}-{target}.bin"


@cache
def _folder() -> Path | None:
    """The folder for today's source, in the first place that can be written."""
    today = digest(*map(_read, compiled_sources()), *map(_version, ("numba", "llvmlite", "numpy")))
    return cache_folder("kernels", today)


def compiled_sources() -> list[Path]:
    """The files that have kernels, and all that they import, as constants are compiled in."""
    found = [file for file in _ARENA.rglob("*.py") if _KERNEL.search(_read(file))]
    for file in found:
        found += {imported for imported in _imports(file) if imported not in found}
    return sorted(found)


def _imports(file: Path) -> Iterator[Path]:
    """The files of arena that this one imports at its top level."""
    header = _FIRST_DEFINITION.split(_read(file), maxsplit=1)[0]  # Parsing it all would be slow.
    for node in ast.parse(header).body:
        if isinstance(node, ast.ImportFrom):
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        elif isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        else:
            continue
        for name in names:
            package, *parts = name.split(".")
            # The name is either a module, or something inside a module or a package.
            owner = _ARENA.joinpath(*parts[:-1])
            for path in (_ARENA.joinpath(*parts), owner, owner / "__init__"):
                if package == "arena" and path.with_suffix(".py").is_file():
                    yield path.with_suffix(".py")


def _read(file: Path) -> bytes:
    try:
        return file.read_bytes()
    except OSError:
        return b""


def _version(package: str) -> str:
    try:
        return version(package)
    except PackageNotFoundError:
        return ""
