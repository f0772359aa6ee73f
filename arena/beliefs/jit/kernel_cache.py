"""Machine code on disk, in place of Numba's own cache.

Numba's notices an edit only to a function's own file, and raises if it cannot be read or written.
This one is keyed by all the compiled source, and what goes wrong with it only costs a compile.
"""

from __future__ import annotations

import ast
import hashlib
import pickle
import re
import shutil
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any
from uuid import uuid4

from arena.support.caches import cache_folder, digest
from arena.support.cancellation import stop_if_cancelled
from arena.support.progress import report

_ARENA = Path(__file__).parents[2]
_CHECKSUM_BYTES = 32
_KERNEL = re.compile(rb"@[\w.]*compiled\b|[ .]compiled\(")


class KernelCache:
    """One function's files. Numba calls `load_overload` and `save_overload`."""

    def __init__(self, function: Callable[..., Any]) -> None:
        source = Path(function.__code__.co_filename)
        # Both are read now, as the source may be replaced before the function is first called.
        self.cache_path = _folder()
        own = digest(_read(source), function.__code__.co_firstlineno)
        self._stem = f"{source.stem}.{function.__name__}-{own}"
        if not source.is_file():
            self.cache_path = None

    def is_saved(self) -> bool:
        files = self.cache_path.glob(f"{self._stem}-*.bin") if self.cache_path else ()
        return any(map(_intact, files))

    def load_overload(self, signature: Any, context: Any) -> Any:
        from numba.core.compiler import CompileResult

        context.refresh()
        if (file := self._file(signature, context.codegen())) and (saved := _intact(file)):
            with suppress(Exception):
                return CompileResult._rebuild(context, *pickle.loads(saved))  # type: ignore[no-untyped-call]
        stop_if_cancelled()
        report("compiling, which later runs will skip")
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        from numba.core.serialize import dumps

        file = self._file(signature, result.codegen)
        if file is None or result.library.has_dynamic_globals:  # addresses in this process
            return
        saved = dumps(result._reduce())  # type: ignore[no-untyped-call]
        draft = file.with_name(f"{uuid4().hex}.tmp")
        with suppress(OSError):
            if not file.parent.is_dir():
                for outdated in set(file.parent.parent.glob("*")) - {file.parent}:
                    shutil.rmtree(outdated, ignore_errors=True)
                file.parent.mkdir(parents=True, exist_ok=True)
            try:
                draft.write_bytes(hashlib.sha256(saved).digest() + saved)
                draft.replace(file)
            finally:
                draft.unlink(missing_ok=True)

    def _file(self, signature: Any, codegen: Any) -> Path | None:
        target = digest(str(signature), codegen.magic_tuple())
        return self.cache_path and self.cache_path / f"{self._stem}-{target}.bin"


def _intact(file: Path) -> bytes | None:
    """What a file holds, unless it is damaged. Damaged machine code could crash, or miscount."""
    whole = _read(file)
    checksum, saved = whole[:_CHECKSUM_BYTES], whole[_CHECKSUM_BYTES:]
    return saved if hashlib.sha256(saved).digest() == checksum else None


@cache
def _folder() -> Path | None:
    """The folder for today's source, in the first place that can be written."""
    today = digest(*map(_read, compiled_sources()), *map(_version, ("numba", "llvmlite", "numpy")))
    kernels = cache_folder("kernels")
    return kernels and kernels / today


def compiled_sources() -> list[Path]:
    """Each file of arena that has kernels, and all that it imports: constants are compiled in."""
    found = [file for file in _ARENA.rglob("*.py") if _KERNEL.search(_read(file))]
    for file in found:
        found += {imported for imported in _imports(file) if imported not in found}
    return sorted(found)


def _imports(file: Path) -> Iterator[Path]:
    for node in ast.parse(_read(file)).body:
        if isinstance(node, ast.Import | ast.ImportFrom):
            module = getattr(node, "module", None)
            for name in (f"{module}.{each.name}" if module else each.name for each in node.names):
                package, *parts = name.split(".")
                owner = _ARENA.joinpath(*parts[:-1])  # the name is a module, or is in one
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
