"""Checks that Numba's private members are still as arena expects them.

arena uses them to keep machine code on disk, to let Ctrl-C through the compiler, and to put off
importing Numba. A later Numba may change them. arena then compiles with plain `njit`, which gives
the same results, but compiles again in each process.
"""

from __future__ import annotations

import inspect
from functools import cache

_KNOWN_CACHE_MEMBERS = {
    "cache_path",
    "disable",
    "enable",
    "flush",
    "load_overload",
    "save_overload",
}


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
        cache_members <= _KNOWN_CACHE_MEMBERS
        and len(inspect.signature(NullCache.load_overload).parameters) == 3
        and len(inspect.signature(NullCache.save_overload).parameters) == 3
        and hasattr(CompileResult, "_rebuild")
        and hasattr(CompileResult, "_reduce")
    )
