"""Packs a class from a script or a notebook for another process, and gives it a version.

Whatever is installed goes by name. The user's own functions, classes and modules go by value,
as they are at this moment. That includes a module that a method imports only when it runs.

The bytes of a pickle will not do. They hold random ids for classes, the members of a set in an
order that differs between processes, and the paths and line numbers of the code. So this takes
a value apart as the pickler does, and leaves those things out.
"""

import base64
import dis
import hashlib
import io
import marshal
import re
import sys
import threading
from collections import ChainMap
from collections.abc import Callable, Iterator, MutableMapping
from contextlib import closing, suppress
from functools import lru_cache
from importlib.util import resolve_name
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

import cloudpickle

from arena.support import InputError
from arena.usercode import sources, unpickling
from arena.usercode.code import split_partial
from arena.usercode.origin import Snapshot

_CACHED_FUNCTION = type(lru_cache(len))
_LOCK, _REENTRANT_LOCK = type(threading.Lock()), type(threading.RLock())
# Their functions are methods of one hidden generator, which a child seeds for each match.
_RANDOM_MODULES = ("random", "numpy.random")
_IMPORT_MACHINERY = ("__builtins__", "__cached__", "__loader__", "__spec__", "__warningregistry__")
_packing = threading.RLock()  # cloudpickle has one list, for the process, of what goes by value.

# Returns the pieces that pickle would store for an object, or the name that it would store.
Reducer = Callable[[Any], str | tuple[Any, ...]]

_ATOMS = frozenset({type(None), type(...), bool, int, float, complex, str, bytes, bytearray})
# What Python and cloudpickle note about where code stands, and about how it has been used so far.
_INCIDENTAL = (
    "__file__",
    "__path__",
    "__firstlineno__",
    "__slotnames__",
    "_cloudpickle_submodules",
    "__pydantic_parent_namespace__",
)
# A pydantic schema refers to a class as `module.Name:ADDRESS`, which differs in each process.
_SCHEMA_REFERENCES = ("ref", "schema_ref", "cls_ref")
_ADDRESS = re.compile(r":[0-9]{7,}")
_CODE_PARTS = (
    "co_code",
    "co_consts",
    "co_names",
    "co_varnames",
    "co_freevars",
    "co_cellvars",
    "co_argcount",
    "co_posonlyargcount",
    "co_kwonlyargcount",
    "co_exceptiontable",
)


class Packed(NamedTuple):
    text: str
    version: str


def pack(value: object, called: str) -> Packed:
    """Pack a class, or a partial of one, as text for `unpickling.unpack`."""
    try:
        with _packing:
            try:
                return _pack(value, imports_as_files=False)
            except Exception:
                # A module that a method imports may hold what cannot be pickled.
                return _pack(value, imports_as_files=True)
    except Exception as error:
        raise InputError(f"{called} cannot be sent to another process: {error}") from None


def _pack(value: object, imports_as_files: bool) -> Packed:
    imports: dict[str, ModuleType | Snapshot] = {}
    tried: set[str] = set()
    while True:  # A module that is added may import more in its own functions.
        content = io.BytesIO()
        with closing(_Packer(content)) as packer:
            packer.dump((value, imports))
            count = len(imports)
            for name in sorted(packer.imported_names - tried):
                imports |= _modules_behind(name, imports_as_files)
            tried |= packer.imported_names
            if len(imports) == count:
                everything = value, imports, _installed_versions(value)
                version = _Digest(packer.pieces_of, {}).of(everything).hex()[:16]
                return Packed(base64.b64encode(content.getvalue()).decode(), version)


def _modules_behind(name: str, as_files: bool) -> dict[str, ModuleType | Snapshot]:
    """Return what must be sent for `import name` to work, where `name` may end in an attribute."""
    package = name.partition(".")[0]
    if not _is_local(sys.modules.get(package)) and sources.folder_of_module(name) is None:
        return {}
    if not as_files:
        with suppress(Exception):  # If it fails here, it is sent as files, to fail there as well.
            parent, _, attribute = name.rpartition(".")
            __import__(parent or name, fromlist=[attribute])
            parts = name.split(".")
            names = (".".join(parts[:count]) for count in range(1, len(parts) + 1))
            return {each: sys.modules[each] for each in names if each in sys.modules}
    folder = sources.folder_of_module(name)
    return {package: Snapshot.take(folder, sources.module_sources(name, folder))} if folder else {}


def _installed_versions(value: object) -> list[str]:
    """Return the versions of the installed plugins and rules that a class is, or extends."""
    cls, _ = split_partial(value)
    versions = []
    for base in getattr(cls, "__mro__", ()):
        home, package = _home_of(base), base.__module__.partition(".")[0]
        is_a_plugin = package != "arena" and package not in sys.stdlib_module_names
        if home and is_a_plugin and sources.is_installed(getattr(home, "__file__", None) or ""):
            versions.append(sources.fingerprint(sources.installed_sources(home)))
    return versions


class _Packer(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.imported_names: set[str] = set()
        self._registered: list[ModuleType] = []

    def close(self) -> None:
        for module in self._registered:
            cloudpickle.unregister_pickle_by_value(module)

    def reducer_override(self, part: Any) -> Any:
        if isinstance(part, ModuleType):
            return self._module_by_value(part) if _is_local(part) else NotImplemented
        home = _home_of(part)
        if home and _is_local(home):
            self._send_by_value(home)
        is_cached = type(part) is _CACHED_FUNCTION
        if is_cached and not sources.is_installed(getattr(home, "__file__", "")):
            return unpickling.cached_function, (part.__wrapped__, *part.cache_parameters().values())
        if type(part) in (_LOCK, _REENTRANT_LOCK):  # `functools.cached_property` holds one.
            return unpickling.new_lock, (type(part) is _REENTRANT_LOCK,)
        if by_name := _random_function(part):
            return by_name
        pieces = super().reducer_override(part)
        if isinstance(part, FunctionType) and pieces is not NotImplemented:
            package = part.__globals__.get("__package__")
            self.imported_names.update(_names_imported_by(part.__code__, package))
        return pieces

    def pieces_of(self, part: Any) -> str | tuple[Any, ...]:
        """Return what this pickler stores for an object: its pieces, or else its name."""
        pieces = self.reducer_override(part)
        if pieces is NotImplemented:
            if isinstance(part, type | FunctionType):
                return f"{part.__module__}.{part.__qualname__}"
            reduce = self.dispatch_table.get(type(part))
            pieces = reduce(part) if reduce else part.__reduce_ex__(4)
        if isinstance(pieces, str):
            return f"{getattr(part, '__module__', '')}.{pieces}"
        return tuple(pieces)

    def _send_by_value(self, module: ModuleType) -> None:
        if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(module)
            self._registered.append(module)

    def _module_by_value(self, module: ModuleType) -> tuple[Any, ...]:
        """Reduce a module so that its functions share its variables, and cycles do no harm."""
        variables = {k: v for k, v in vars(module).items() if k not in _IMPORT_MACHINERY}
        if "__path__" in variables:
            variables["__path__"] = list(variables["__path__"])
        namespace = self.globals_ref.setdefault(id(vars(module)), {})
        namespace["__name__"] = module.__name__
        return unpickling.empty_module, (namespace,), variables, None, None, unpickling.fill_module


def _home_of(part: object) -> ModuleType | None:
    name = getattr(part, "__module__", None)
    return sys.modules.get(name) if isinstance(name, str) else None


def _is_local(module: ModuleType | None) -> bool:
    """Say whether a module is made of Python files of the user's own."""
    variables = getattr(module, "__dict__", {})
    if file := variables.get("__file__"):
        return bool(file.endswith(".py")) and not sources.is_installed(file)
    folders = list(variables.get("__path__", ()))  # A package may have no `__init__.py`.
    return bool(folders) and not any(map(sources.is_installed, folders))


def _random_function(part: Any) -> tuple[Any, ...] | None:
    """Reduce a function such as `random.choice` to its name, and not to its generator's state."""
    if callable(part) and hasattr(type(part), "__self__"):
        for module in filter(None, map(sys.modules.get, _RANDOM_MODULES)):
            name = getattr(part, "__name__", "")
            if vars(module).get(name) is part:
                return getattr, (module, name)
    return None


def _names_imported_by(code: CodeType, package: str | None) -> Iterator[str]:
    """Yield the full names that a function imports. For `from a import b`, that is `a.b`."""
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    for at, step in enumerate(steps):
        if step.opname == "IMPORT_NAME":
            level, members = steps[at - 2].argval, steps[at - 1].argval
            with suppress(ImportError):  # A relative import outside a package fails anywhere.
                name = resolve_name("." * level + step.argval, package)
                yield name
                yield from (f"{name}.{member}" for member in members or ())
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_imported_by(constant, package)
    if any(name in code.co_names for name in sources.IMPORT_FUNCTIONS):
        yield from (constant for constant in code.co_consts if isinstance(constant, str))


class _Digest:
    def __init__(self, reduce: Reducer, seen: MutableMapping[int, tuple[int, object]]) -> None:
        self._reduce, self._hash = reduce, hashlib.sha256()
        # Each object that was met, with its number. It is kept so that its id is not used again.
        self._seen = seen

    def of(self, value: object) -> bytes:
        waiting = [value]  # A stack, as a long chain of objects is too deep for recursion.
        while waiting:
            waiting += self._take_in(waiting.pop())
        return self._hash.digest()

    def _write(self, *atoms: Any) -> None:
        # Version 2 of this format does not record which equal strings are one object.
        self._hash.update(marshal.dumps(atoms, 2))

    def _take_in(self, value: Any) -> list[Any]:
        """Write what kind of thing a value is, and return the parts that it is made of."""
        kind = type(value)
        if kind in _ATOMS:
            self._write(value)
            return []
        if kind not in (tuple, frozenset, CodeType):
            if id(value) in self._seen:
                self._write("again", self._seen[id(value)][0])
                return []
            self._seen[id(value)] = len(self._seen), value
        parts = self._parts_of(value)
        self._write(kind.__name__, len(parts))
        if _ATOMS.issuperset(map(type, parts)):
            self._write(*parts)
            return []
        return parts

    def _parts_of(self, value: Any) -> list[Any]:
        kind = type(value)
        if kind in (tuple, list):
            return list(value)
        if kind in (set, frozenset):
            return sorted(map(self._of_member, value))
        if kind is dict:
            pairs = _without_addresses(value).items()
            return [part for pair in pairs if not _is_incidental(*pair) for part in pair]
        if kind is CodeType:
            return [getattr(value, name) for name in _CODE_PARTS]
        if kind.__module__.startswith("numba.") and hasattr(value, "py_func"):
            return [value.py_func, value.targetoptions]  # Numba pickles a random id as well.
        pieces = self._reduce(value)
        if isinstance(pieces, str):
            return [pieces]
        make, arguments, *rest = pieces
        arguments = unpickling.without_class_id(getattr(make, "__name__", ""), arguments)
        return [make, arguments, *(list(x) if isinstance(x, Iterator) else x for x in rest)]

    def _of_member(self, member: object) -> bytes:
        """Digest one member of a set, so that it does not matter which members came before it."""
        if type(member) in _ATOMS:
            return marshal.dumps(member, 2)  # type: ignore[arg-type]
        return _Digest(self._reduce, ChainMap({}, self._seen)).of(member)


def _without_addresses(schema: dict[Any, Any]) -> dict[Any, Any]:
    if "type" not in schema and "cls_ref" not in schema:  # It is neither a schema nor a validator.
        return schema
    keys = [key for key in _SCHEMA_REFERENCES if type(schema.get(key)) is str]
    return schema | {key: _ADDRESS.sub("", schema[key]) for key in keys}


def _is_incidental(key: object, value: object) -> bool:
    if type(key) is not str:
        return False
    return key in _INCIDENTAL or (key == "__annotations__" and not value)
