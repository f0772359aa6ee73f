"""Compiles a function with Numba when it is first called, and keeps the machine code on disk.

arena uses private members of Numba to keep machine code on disk, to let Ctrl-C through the
compiler, and to put off importing Numba. A later Numba may change them. arena then compiles with
plain `njit`, which gives the same results, but compiles again in each process.

Raised in one of LLVM's callbacks, in a finaliser or in an import, a KeyboardInterrupt is lost or
leaves the compiler broken. So it is held until the compiler's own Python code runs again.

Numba's cache notices an edit only to a function's own file, and raises an error if it cannot be
read or written. `KernelCache` is keyed by all the compiled source. If anything goes wrong with it,
the only cost is another compile.
"""

import ast
import inspect
import pickle
import re
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, cached_property, update_wrapper
from importlib import import_module
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from types import FrameType, FunctionType
from typing import Any, TypeVar, cast

from arena.support.caches import cache_folder, digest, read_cached, write_cached
from arena.support.clock import not_charged
from arena.support.progress import report, stop_if_cancelled

Array = Any  # Numba infers the types of arrays for itself.
Function = TypeVar("Function", bound=Callable[..., Any])

_CACHE_MEMBERS = {"cache_path", "disable", "enable", "flush", "load_overload", "save_overload"}

_SAFE = tuple(
    f"numba.core.{name}" for name in ("codegen", "compiler_machinery", "lowering", "typeinfer")
)
_UNSAFE = ("llvmlite", "importlib", "weakref")

_ARENA = Path(__file__).parents[1]
_FIRST_DEFINITION = re.compile(rb"\n\r?\n(?:def |class |@)")
_KERNEL = re.compile(rb"@[\w.]*compiled\b|[ .]compiled\(")


def compiled(function: Function) -> Function:
    """A decorator that turns a function into a Kernel."""
    return cast(Function, Kernel(function))


def uncounted_compiled(function: Function) -> Function:
    """The same for a function that makes no array, and so needs no reference counts.

    Numba counts every array in every argument at every call. For small functions that are passed
    tuples of arrays, that takes most of the time.
    """
    return cast(Function, Kernel(function, _nrt=False))


def inlined_compiled(function: Function) -> Function:
    """The same again, and copied into its callers, which spares passing the tuples at all."""
    return cast(Function, Kernel(function, _nrt=False, forceinline=True))


class Kernel:
    """A compiled function, which Python and other kernels can call. The first call loads Numba."""

    def __init__(self, function: Callable[..., Any], **options: bool) -> None:
        update_wrapper(self, function)
        self.cache = KernelCache(function)
        self._function, self._options = function, options
        self._entry: Any = None
        self._inner: Any = None

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        if self._entry is None:
            with not_charged(), interrupts_at_safe_points():
                self._entry = self._new_entry()
        try:
            return self._entry(*arguments, **keywords)
        except SystemError as error:
            # Numba runs Python code to hand back an array, and wraps what a signal raises there.
            cause: BaseException | None = error
            while isinstance(cause, SystemError):
                cause = cause.__cause__
            if isinstance(cause, KeyboardInterrupt):
                raise cause from None
            raise

    @property
    def _numba_type_(self) -> Any:
        """What Numba sees when it compiles a caller."""
        if self._entry is None and self._inner is None:
            # A kernel that only other kernels call is saved as a part of them. It needs no
            # wrapper for Python, and compiles faster without one.
            self._inner = self._jit(no_cpython_wrapper=True)
        return (self._entry or self._inner)._numba_type_

    def _new_entry(self) -> Any:
        """The dispatcher that Python calls."""
        if not internals_are_as_expected():
            return self._plain
        entry = self._jit()
        entry._cache = self.cache
        interruptible = interrupts_at_safe_points()(entry._compile_for_args)
        entry._compile_for_args = not_charged()(interruptible)
        return entry

    @cached_property
    def _plain(self) -> Any:
        """The function under plain `njit`, which uses none of Numba's private members.

        Under NUMBA_DISABLE_JIT there is no dispatcher, and this is an ordinary function.
        """
        function = self._function
        namespace = dict(function.__globals__)
        for name in function.__code__.co_names:
            if isinstance(namespace.get(name), Kernel):
                namespace[name] = namespace[name]._plain
        copy = FunctionType(function.__code__, namespace, argdefs=function.__defaults__)
        return import_module("numba").njit(copy)

    def _jit(self, **options: bool) -> Any:
        options |= self._options
        return import_module("numba").njit(no_cfunc_wrapper=True, **options)(self._function)


@cache
def internals_are_as_expected() -> bool:
    """Whether the installed Numba has every private member that arena uses."""
    try:
        return _dispatcher_is_as_expected() and _cache_is_as_expected()
    except (ImportError, AttributeError, TypeError, ValueError):
        return False


def _dispatcher_is_as_expected() -> bool:
    from numba import njit
    from numba.core.cpu import CPUTargetOptions

    dispatcher = njit(lambda: 0)
    members = ("_cache", "_compile_for_args", "_numba_type_")
    options = ("no_cfunc_wrapper", "no_cpython_wrapper", "_nrt", "forceinline")
    has_members = all(hasattr(dispatcher, name) for name in members)
    return has_members and all(hasattr(CPUTargetOptions, name) for name in options)


def _cache_is_as_expected() -> bool:
    from numba.core.caching import NullCache
    from numba.core.compiler import CompileResult

    cache_members = {name for name in dir(NullCache) if not name.startswith("_")}
    return (
        cache_members <= _CACHE_MEMBERS
        and len(inspect.signature(NullCache.load_overload).parameters) == 3
        and len(inspect.signature(NullCache.save_overload).parameters) == 3
        and hasattr(CompileResult, "_rebuild")
        and hasattr(CompileResult, "_reduce")
    )


@contextmanager
def interrupts_at_safe_points() -> Iterator[None]:
    """Whatever the handler of SIGINT raises in this block comes out of it, and soon."""
    handler = signal.getsignal(signal.SIGINT)
    if not callable(handler) or threading.current_thread() is not threading.main_thread():
        yield
        return
    held: list[BaseException] = []
    profiler = sys.getprofile()

    def hold(number: int, frame: FrameType | None) -> None:
        try:
            handler(number, frame)
        except BaseException as interrupt:
            held.append(interrupt)
            if profiler is None:
                sys.setprofile(release)

    def release(frame: FrameType, event: str, _: object) -> None:
        if event == "call" and _is_safe(frame):
            raise held[0]

    signal.signal(signal.SIGINT, hold)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if held:
            if profiler is None:
                sys.setprofile(None)
            raise held[0] from None


def _is_safe(innermost: FrameType) -> bool:
    if innermost.f_globals.get("__name__") not in _SAFE:
        return False
    frame: FrameType | None = innermost
    while frame and frame.f_code.co_name != "_compile_for_args":
        module = frame.f_globals.get("__name__", "")
        if module.startswith(_UNSAFE) or frame.f_code.co_name == "__del__":
            return False
        frame = frame.f_back
    return frame is not None


class KernelCache:
    """The saved code of one function. Numba calls `load_overload` and `save_overload`."""

    def __init__(self, function: Callable[..., Any]) -> None:
        source = Path(function.__code__.co_filename)
        # The source is read now, as it may be edited before the function is first called.
        self.cache_path = _folder() if source.is_file() else None
        own = digest(_read(source), function.__code__.co_firstlineno)
        self._stem = f"{source.stem}.{function.__name__}-{own}"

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
            from numba.core.serialize import dumps

            file = self._file(signature, result.codegen)
            # Code with dynamic globals holds addresses that are valid only in this process.
            if file and not result.library.has_dynamic_globals:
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
