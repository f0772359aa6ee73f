"""Single keys from a terminal, which is put back as it was however the program ends."""

import os
import re
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from time import sleep
from typing import Any

from arena.support import Budget

_ENTER, _LEAVE = "\x1b[?1049h\x1b[?25l", "\x1b[0m\x1b[?25h\x1b[?1049l"  # second screen, no cursor
_KEY = re.compile(r"\x1b(?:\[[0-9;]*[ -~]|O.)|.", re.DOTALL)
_UNFINISHED = re.compile(rb"\x1b(\[[0-9;]*|O)?$")
_ESCAPE_SECONDS = 0.05
_ARROWS = {"A": "up", "B": "down", "C": "right", "D": "left", "H": "home", "F": "end"}
_NAMES = {
    # Terminals send an arrow key in either of two forms.
    **{f"\x1b[{letter}": name for letter, name in _ARROWS.items()},
    **{f"\x1bO{letter}": name for letter, name in _ARROWS.items()},
    "\x1b[1~": "home",
    "\x1b[7~": "home",
    "\x1b[4~": "end",
    "\x1b[8~": "end",
    "\x1b[5~": "page-up",
    "\x1b[6~": "page-down",
    "\x1b": "escape",
    "\x04": "end-of-input",
    "\r": "enter",
    "\n": "enter",
    "\x7f": "backspace",
    "\b": "backspace",
    " ": "space",
}
# Windows sends a letter of its own for each special key. This gives the usual escape's ending.
_WINDOWS_ESCAPES = dict(zip("HPMKGOIQ", ("A", "B", "C", "D", "H", "F", "5~", "6~"), strict=True))


def is_keyboard() -> bool:
    """Whether a person sits at a terminal that can redraw its screen."""
    at_terminal = sys.stdin is not None and sys.stdin.isatty() and sys.stdout.isatty()
    return at_terminal and os.environ.get("TERM") != "dumb"


def read_keys(seconds: float) -> list[str]:
    """Wait up to `seconds` for a key, and return all that were pressed, by character or by name."""
    return [_NAMES.get(key, key) for key in _KEY.findall(_typed(seconds))]


@contextmanager
def full_screen(cleared: Callable[[], None]) -> Iterator[None]:
    """Switch to the terminal's second screen, with keys neither echoed nor held until Enter.

    `cleared` is called whenever the screen is blank: at the start, and on resuming after Ctrl-Z.
    """
    taken = ExitStack()

    def take() -> None:
        taken.enter_context(_single_keys())
        taken.callback(_send, _LEAVE)
        _send(_ENTER)
        cleared()

    def end(number: int, _: Any) -> None:
        raise SystemExit(128 + number)

    def suspend(number: int, _: Any) -> None:
        taken.close()
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)
        signal.signal(number, suspend)
        take()

    handlers = {"SIGTERM": end, "SIGHUP": end, "SIGQUIT": end, "SIGTSTP": suspend}
    with ExitStack() as stack:
        for name, handler in handlers.items():
            number = getattr(signal, name, None)  # Windows lacks most of them
            if number is not None:
                previous = signal.signal(number, handler)
                stack.callback(signal.signal, number, previous)
        stack.callback(taken.close)
        take()
        yield


def _send(codes: str) -> None:
    """Write directly, since a signal handler may run while `sys.stdout`'s buffer is in use."""
    with suppress(OSError):  # the terminal itself may be gone
        os.write(sys.stdout.fileno(), codes.encode())


if sys.platform == "win32":
    import ctypes
    import msvcrt

    _ENABLE_VIRTUAL_TERMINAL_PROCESSING = 4

    @contextmanager
    def _single_keys() -> Iterator[None]:
        """Windows gives single keys anyway, but must be told to act on escape codes."""
        kernel, mode = ctypes.windll.kernel32, ctypes.c_ulong()
        handle = ctypes.c_void_p(msvcrt.get_osfhandle(sys.stdout.fileno()))
        kernel.GetConsoleMode(handle, ctypes.byref(mode))
        kernel.SetConsoleMode(handle, mode.value | _ENABLE_VIRTUAL_TERMINAL_PROCESSING)
        try:
            yield
        finally:
            kernel.SetConsoleMode(handle, mode)

    def _typed(seconds: float) -> str:
        wait, typed = Budget(seconds), ""
        while not msvcrt.kbhit() and not wait.is_spent():
            sleep(0.01)
        while msvcrt.kbhit():
            key = msvcrt.getwch()
            if key in "\x00\xe0":  # a special key, which the next character identifies
                key = f"\x1b[{_WINDOWS_ESCAPES.get(msvcrt.getwch(), '~')}"
            typed += key
        return typed

else:
    import termios
    import tty
    from select import select

    @contextmanager
    def _single_keys() -> Iterator[None]:
        before = termios.tcgetattr(sys.stdin)
        try:
            tty.setcbreak(sys.stdin, termios.TCSANOW)
            yield
        finally:
            with suppress(termios.error):
                termios.tcsetattr(sys.stdin, termios.TCSAFLUSH, before)

    def _typed(seconds: float) -> str:
        typed = b""
        while select([sys.stdin], [], [], seconds)[0]:
            typed += os.read(sys.stdin.fileno(), 4096) or b"\x04"
            if not _UNFINISHED.search(typed):
                break
            seconds = _ESCAPE_SECONDS  # the rest of an arrow key may be on its way
        return typed.decode(errors="replace")
