"""Compiles a function with Numba when it is first called, and keeps the machine code on disk."""

from __future__ import annotations

from collections.abc import Callable
from functools import update_wrapper
from importlib import import_module
from typing import Any, TypeVar, cast

from arena.beliefs.jit.interrupts import interrupts_at_safe_points
from arena.beliefs.jit.kernel_cache import KernelCache

Array = Any  # Numba infers the types
Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    return cast(Function, Kernel(function))


class Kernel:
    """A function that Python and other kernels can call. Numba is not loaded before that."""

    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self.cache = KernelCache(function)
        self._function = function
        self._entry: Any = None
        self._inner: Any = None

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        if self._entry is None:
            with interrupts_at_safe_points():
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
            # It is saved as a part of its callers, and is quicker to compile without wrappers.
            self._inner = self._jit(no_cpython_wrapper=True)
        return (self._entry or self._inner)._numba_type_

    def _new_entry(self) -> Any:
        entry = self._jit()
        if entry is not self._function:  # as it is under NUMBA_DISABLE_JIT
            entry._cache = self.cache
            entry._compile_for_args = interrupts_at_safe_points()(entry._compile_for_args)
        return entry

    def _jit(self, **options: bool) -> Any:
        return import_module("numba").njit(no_cfunc_wrapper=True, **options)(self._function)
