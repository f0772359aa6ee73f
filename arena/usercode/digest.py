"""Gives a class a version that is the same in every process, and changes when its play may.

The bytes of a pickle will not do. They hold random ids for classes, the members of a set in an
order that differs between processes, and the paths and line numbers of the code. So this takes
a value apart as the pickler does, and leaves those things out.
"""

from __future__ import annotations

import hashlib
import marshal
from collections import ChainMap
from collections.abc import Callable, Iterator, MutableMapping
from types import CodeType
from typing import Any

from arena.usercode.unpickling import without_class_id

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
)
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


def stable_digest(value: object, reduce: Reducer) -> str:
    return _Digest(reduce, {}).of(value).hex()[:16]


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
            return [part for pair in value.items() if not _is_incidental(*pair) for part in pair]
        if kind is CodeType:
            return [getattr(value, name) for name in _CODE_PARTS]
        if kind.__module__.startswith("numba.") and hasattr(value, "py_func"):
            return [value.py_func, value.targetoptions]  # Numba pickles a random id as well.
        pieces = self._reduce(value)
        if isinstance(pieces, str):
            return [pieces]
        make, arguments, *rest = pieces
        arguments = without_class_id(getattr(make, "__name__", ""), arguments)
        return [make, arguments, *(list(x) if isinstance(x, Iterator) else x for x in rest)]

    def _of_member(self, member: object) -> bytes:
        """Digest one member of a set, so that it does not matter which members came before it."""
        if type(member) in _ATOMS:
            return marshal.dumps(member, 2)  # type: ignore[arg-type]
        return _Digest(self._reduce, ChainMap({}, self._seen)).of(member)


def _is_incidental(key: object, value: object) -> bool:
    if type(key) is not str:
        return False
    return key in _INCIDENTAL or (key == "__annotations__" and not value)
