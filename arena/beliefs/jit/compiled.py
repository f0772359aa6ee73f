"""Compiles a function with Numba when it is first called, and keeps the machine code on disk."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, update_wrapper
from importlib import import_module
from types import FunctionType
from typing import Any, TypeVar, cast

from arena.beliefs.jit.interrupts import interrupts_at_safe_points
from arena.beliefs.jit.kernel_cache import KernelCache
from arena.beliefs.jit.numba_internals import internals_are_as_expected
from arena.support.clock import not_charged

Array = Any  # Numba infers the types of arrays for itself.
Function = TypeVar("Function", bound=Callable[..., Any])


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
