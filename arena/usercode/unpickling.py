"""Rebuilds what `pickling.pack` wrote, as a copy that shares nothing with any other.

Left to itself, cloudpickle rebuilds each class only once in a process. It then overwrites that
class's methods whenever another pickle of it is loaded, even if the class is the user's original.
"""

import base64
import importlib
import io
import pickle
import sys
import threading
from collections.abc import Sequence
from functools import lru_cache
from types import CodeType, FunctionType, ModuleType
from typing import Any

from arena.support import digest
from arena.usercode.importing import Importer, private_builtins
from arena.usercode.origin import Snapshot

# The functions with which cloudpickle makes a class, and which argument is the class's random id.
_CLASS_ID_POSITIONS = {"_make_skeleton_class": 4, "_make_skeleton_enum": 5, "_make_typevar": 5}


def unpack(text: str, private: bool = True) -> Any:
    """Undo `pack`. This runs code, so it is never given text from a transcript or a store.

    The modules that came with the value are seen only by the value's own code. If they need not
    be `private`, as in a player's child process, then any code can import them.
    """
    unpacker = _Unpacker(text)
    value = unpacker.load()
    if isinstance(value, tuple):  # The first release packed the value alone.
        value, imports = value
        unpacker.provide(imports)
    if not private:
        unpacker.publish()
    return value


def without_class_id(maker: str, arguments: tuple[Any, ...]) -> tuple[Any, ...]:
    """Return the arguments of one of cloudpickle's functions, with None for a class's id."""
    position = _CLASS_ID_POSITIONS.get(maker)
    if position is None:
        return arguments
    return (*arguments[:position], None, *arguments[position + 1 :])


class _Unpacker(pickle.Unpickler):
    def __init__(self, text: str) -> None:
        super().__init__(io.BytesIO(base64.b64decode(text)))
        self._modules: dict[str, ModuleType] = {}
        self._made: list[Any] = []  # The classes and functions.
        self._importers: list[Importer] = []
        self._builtins = private_builtins(self._find)
        # cloudpickle gives all functions of a module one dict. Here it is replaced by a module.
        self._namespaces: dict[int, tuple[ModuleType, object]] = {}

    def load(self) -> Any:
        value = super().load()
        for module, _ in self._namespaces.values():  # cloudpickle has put Python's own there.
            vars(module)["__builtins__"] = self._builtins
        return value

    def provide(self, imports: dict[str, ModuleType | Snapshot]) -> None:
        """Make these modules, by name, what the `import` statements in the value's code give."""
        for name, sent in imports.items():
            if isinstance(sent, Snapshot):
                folder = sent.locate()
                self._importers.append(Importer(folder, sent.contents(folder), digest(name, sent)))
            else:
                self._modules[name] = sent

    def publish(self) -> None:
        """Let `pickle` and `multiprocessing` find what was unpacked, under its usual name."""
        sys.modules.update(self._modules)
        script = vars(sys.modules["__main__"])
        for made in self._made:
            if made.__module__ == "__main__":
                script.setdefault(getattr(made, "__qualname__", made.__name__), made)

    def _find(self, name: str, members: Sequence[str]) -> ModuleType | None:
        found = (importer.find_private(name, members) for importer in self._importers)
        return self._modules.get(name) or next(filter(None, found), None)

    def find_class(self, module: str, name: str) -> Any:
        if (module, name) == ("arena.support.code", "_cached"):  # As the first release named it.
            return cached_function
        found = super().find_class(module, name)
        if found is empty_module:
            return self._whole_module
        # The code's own `importlib` must find the same modules as its `import` statements do.
        own_importlib = self._builtins["__import__"]("importlib")
        if found is importlib.import_module:
            return own_importlib.import_module
        if module.startswith("cloudpickle") and name == "subimport":
            return lambda name: own_importlib if name == "importlib" else found(name)
        if module.startswith("cloudpickle") and name == "_make_function":
            return self._function
        if module.startswith("cloudpickle") and name in _CLASS_ID_POSITIONS:
            return lambda *arguments: self._noted(found(*without_class_id(name, arguments)))
        return found

    def _noted(self, made: Any) -> Any:
        self._made.append(made)
        return made

    def _whole_module(self, namespace: dict[str, Any]) -> ModuleType:
        module = self._module_for(namespace)
        if module.__name__ != "__main__":
            self._modules[module.__name__] = module
        return module

    def _module_for(self, namespace: dict[str, Any]) -> ModuleType:
        if id(namespace) not in self._namespaces:
            self._namespaces[id(namespace)] = empty_module(namespace), namespace
        return self._namespaces[id(namespace)][0]

    def _function(self, code: CodeType, namespace: dict[str, Any], *rest: Any) -> Any:
        variables = vars(self._module_for(namespace))
        variables["__builtins__"] = self._builtins
        return self._noted(FunctionType(code, variables, *rest))


# Pickles name the functions below, so they must keep their names and stay in this module.


def empty_module(namespace: dict[str, Any]) -> ModuleType:
    module = ModuleType(str(namespace.get("__name__")))
    vars(module).update(namespace)
    return module


def fill_module(module: ModuleType, variables: dict[str, Any]) -> None:
    vars(module).update(variables)


def cached_function(function: Any, maxsize: int | None, typed: bool) -> Any:
    return lru_cache(maxsize, typed)(function)


def new_lock(reentrant: bool) -> Any:
    return threading.RLock() if reentrant else threading.Lock()
