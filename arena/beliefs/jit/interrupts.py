"""Lets Ctrl-C through Numba's compiler.

Raised in one of LLVM's callbacks, in a finaliser or in an import, a KeyboardInterrupt is lost or
leaves the compiler broken. So it is held until the compiler's own Python code runs again.
"""

from __future__ import annotations

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

_SAFE = tuple(
    f"numba.core.{name}" for name in ("codegen", "compiler_machinery", "lowering", "typeinfer")
)
_UNSAFE = ("llvmlite", "importlib", "weakref")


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
