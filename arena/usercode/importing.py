"""Runs a user's file or module as a script would run, with its own helpers at the right version.

Python keeps one module of each name in a process. That suits a player's child process, which
holds one plugin for a short time. But arena's own process, a notebook or a Dask worker may hold
two rules that each have a `settings.py`, or one rule before and after an edit. There the code is
loaded *privately*: its `import settings` gives a module that is filed under a name of its own.

Ordinary scripts reconfigure, wrap or detach `sys.stdout`, and parse `sys.argv`. None of that may
fail, or break a stream that arena or the next load of the file still needs.
"""

import builtins
import importlib
import io
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import module_from_spec, resolve_name, spec_from_file_location
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, TextIO

from arena.usercode.sources import is_own_module

# Given a module's full name and what is imported from it, it returns the module if it has it.
Finder = Callable[[str, Sequence[str]], ModuleType | None]


class Importer:
    """Imports the modules of one folder.

    `sources` has the content of its files by path. They are run as given, even if a file is
    edited before it is first imported. With a `private_name`, the modules are private, and
    replace any that were loaded under that name before.
    """

    def __init__(
        self, folder: Path, sources: Mapping[Path, bytes], private_name: str | None = None
    ) -> None:
        self.folder, self.sources = folder, sources
        self._package = f"arena_code_{private_name}" if private_name else ""
        self._is_own: dict[str, bool] = {}
        self.builtins = private_builtins(self.find_private) if private_name else vars(builtins)
        if self._package:
            self._start_package()
        sys.path_importer_cache.pop(str(folder), None)  # Its list of files may be out of date.
        search_also(str(folder))  # For what a library imports by name, as `pickle` does.
        _IMPORTERS[self._package] = self
        if _Dispatcher not in sys.meta_path:
            sys.meta_path.insert(0, _Dispatcher)

    def _start_package(self) -> None:
        for name in list(sys.modules):
            if name.partition(".")[0] == self._package:
                del sys.modules[name]
        spec = ModuleSpec(self._package, None, is_package=True)
        spec.submodule_search_locations = [str(self.folder)]
        sys.modules[self._package] = module_from_spec(spec)

    def run_file(self, path: Path) -> ModuleType:
        """Run a file under a name of its own, so that it may be called learners.py, or json.py."""
        name = f"arena_plugin_{path.stem}".replace(".", "_")
        loader = _Loader(name, str(path), self)
        spec = spec_from_file_location(name, path, loader=loader)
        assert spec is not None
        module = sys.modules[name] = module_from_spec(spec)
        loader.exec_module(module)
        return module

    def import_module(self, name: str) -> ModuleType:
        private = self.find_private(name, ()) if self._package else None
        return private or importlib.import_module(name)

    def find_private(self, name: str, members: Sequence[str]) -> ModuleType | None:
        """Import a module privately, or return None if it is not one of this folder's."""
        if not self._owns(name):
            return None
        try:
            __import__(f"{self._package}.{name}", fromlist=members)
        except ImportError as error:
            error.msg = str(error).replace(f"{self._package}.", "")
            raise
        return sys.modules[f"{self._package}.{name}"]

    def _owns(self, name: str) -> bool:
        package = name.partition(".")[0]
        if package not in self._is_own:
            self._is_own[package] = is_own_module(package, self.folder)
        return self._is_own[package]

    def find_spec(self, name: str, path: Sequence[str] | None) -> ModuleSpec | None:
        if not self._package and not self._owns(name):
            return None
        spec = PathFinder.find_spec(name, path or [str(self.folder)])
        if spec and isinstance(spec.loader, SourceFileLoader):
            spec.loader = _Loader(name, spec.loader.path, self)
        return spec


_IMPORTERS: dict[str, Importer] = {}  # By private package. The one that is not private is at "".
_LENT: dict[str, ModuleType] = {}


class _Dispatcher:
    """The entry in `sys.meta_path` that passes each import on to its Importer."""

    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None, target: Any = None) -> ModuleSpec | None:
        importer = _IMPORTERS.get(name.partition(".")[0]) or _IMPORTERS.get("")
        return importer.find_spec(name, path) if importer else None


class _Loader(SourceFileLoader):
    def __init__(self, name: str, path: str, importer: Importer) -> None:
        super().__init__(name, path)
        self._importer = importer

    def get_code(self, fullname: str) -> CodeType:
        # Cached bytecode is not used, because it can miss an edit made within the same second.
        source = self._importer.sources.get(Path(self.path))
        if source is None:
            source = self.get_data(self.path)
        return compile(source, self.path, "exec", dont_inherit=True)

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__builtins__"] = self._importer.builtins
        exec(self.get_code(self.name), vars(module))


def search_also(*folders: str) -> None:
    """Put folders last on the path, so that a user's files hide no installed module."""
    sys.path += [folder for folder in folders if folder not in sys.path]


def _lend(name: str, module: ModuleType) -> None:
    """List a private module under its plain name, where C code looks for what it has imported.

    A module that was imported in the ordinary way keeps its place.
    """
    if sys.modules.get(name) is _LENT.get(name) or name not in sys.modules:
        sys.modules[name] = _LENT[name] = module


def private_builtins(find: Finder) -> dict[str, Any]:
    """Return Python's built-in names, for code whose imports should try `find` first."""

    def import_module(name: str, package: str | None = None) -> ModuleType:
        return find(resolve_name(name, package), ()) or importlib.import_module(name, package)

    own_importlib = ModuleType("importlib")
    vars(own_importlib).update(
        import_module=import_module, __getattr__=lambda name: getattr(importlib, name)
    )

    def import_statement(
        name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
    ) -> ModuleType:
        full_name = resolve_name("." * level + name, (globals or {}).get("__package__"))
        if module := find(full_name, fromlist or ()):
            if fromlist == []:  # Only C code, such as `pickle.load`, passes an empty list.
                _lend(full_name, module)
            return module if fromlist else import_module(full_name.partition(".")[0])
        module = builtins.__import__(name, globals, locals, fromlist, level)
        return own_importlib if module is importlib else module

    return vars(builtins) | {"__import__": import_statement}


def begin_as_a_script(program: str) -> None:
    """Renew the streams of a child process, in which all that is printed goes to stderr.

    A forked child inherits stream objects that describe the fork server's files, not its own.
    """
    sys.argv = [program]
    for name, descriptor, mode in (("stdin", 0, "r"), ("stdout", 2, "w"), ("stderr", 2, "w")):
        stream = open(  # noqa: SIM115
            descriptor,
            mode,
            buffering=1,
            encoding="utf-8",
            errors="backslashreplace",
            closefd=False,
        )
        setattr(sys, name, stream)
        setattr(sys, f"__{name}__", stream)


@contextmanager
def as_a_script(program: str) -> Iterator[None]:
    """Lend streams to a file that is imported into arena's own process, and then take them back."""
    saved = sys.argv, sys.stdout, sys.stderr
    sys.argv, sys.stdout, sys.stderr = [program], _copy_of(sys.stdout), _copy_of(sys.stderr)
    try:
        yield
    finally:
        sys.argv, sys.stdout, sys.stderr = saved


def _copy_of(stream: TextIO) -> TextIO:
    return io.TextIOWrapper(_Forwarder(stream), "utf-8", "replace", "\n", write_through=True)


class _Forwarder(io.RawIOBase):
    """Passes what is written on to a text stream, and never closes that stream."""

    name = "<stream>"

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        self._stream.write(bytes(data).decode(errors="replace"))
        return len(data)

    def fileno(self) -> int:
        return self._stream.fileno()

    def isatty(self) -> bool:
        return self._stream.isatty()
