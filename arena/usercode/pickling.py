"""Sends a class from a script or a notebook to another process, with all that it uses."""

from __future__ import annotations

import base64
import hashlib
import io
import pickle
import sys
from functools import lru_cache
from types import ModuleType
from typing import Any, NamedTuple

import cloudpickle

from arena.support.errors import InputError
from arena.usercode.installed import is_installed

_CACHED_FUNCTION = type(lru_cache(len))


class Packed(NamedTuple):
    text: str
    version: str


def pack(value: object, called: str) -> Packed:
    """Pickle a value as text, with everything that it uses and that is not installed."""
    content = io.BytesIO()
    packer = _Packer(content)
    try:
        packer.dump(value)
    except Exception as error:
        raise InputError(f"{called} cannot be sent to another process: {error}") from None
    finally:
        for module in packer.local_modules:
            cloudpickle.unregister_pickle_by_value(module)
    version = hashlib.sha256(content.getvalue()).hexdigest()[:16]
    return Packed(base64.b64encode(content.getvalue()).decode(), version)


def unpack(text: str) -> Any:
    """Undo `pack`. This runs code, so it is never given text from a transcript or a store."""
    return _Unpacker(io.BytesIO(base64.b64decode(text))).load()


class _Packer(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.local_modules: list[ModuleType] = []

    def reducer_override(self, part: Any) -> Any:
        home = part if isinstance(part, ModuleType) else _home_of(part)
        file = getattr(home, "__file__", None)
        installed = bool(file and is_installed(file))
        is_local = file and file.endswith(".py") and not installed
        if home and is_local and home not in self.local_modules:
            cloudpickle.register_pickle_by_value(home)
            self.local_modules.append(home)
        if type(part) is _CACHED_FUNCTION and not installed:
            return _cached, (part.__wrapped__, *part.cache_parameters().values())
        return super().reducer_override(part)


class _Unpacker(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        if (module, name) == ("arena.support.code", "_cached"):  # as older pickles name it
            return _cached
        return super().find_class(module, name)


def _home_of(part: object) -> ModuleType | None:
    return sys.modules.get(getattr(part, "__module__", None) or "")


def _cached(function: Any, maxsize: int | None, typed: bool) -> Any:
    return lru_cache(maxsize, typed)(function)
