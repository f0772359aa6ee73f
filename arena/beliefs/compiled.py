"""Compiles a function with Numba, and keeps the machine code on disk where that is possible.

Numba notices an edit only to a function's own file: after changing one that others call, delete
this folder's `__pycache__`.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

Array = Any  # Numba infers the types
Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    try:
        return cast(Function, njit(cache=True)(function))
    except RuntimeError:  # no folder can be written, so each process compiles for itself
        return cast(Function, njit(function))
