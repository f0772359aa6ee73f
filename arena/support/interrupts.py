"""Makes sure that Ctrl-C ends a command.

Libraries turn a KeyboardInterrupt into errors of their own, and Python ignores one that is raised
in a finaliser. So the signal is also noted in `interrupted`, and an ignored one is sent again.
"""

import _thread
import signal
import sys
import threading
from contextlib import suppress
from typing import Any

_RETRY_SECONDS = 0.01

interrupted = threading.Event()
is_watched = threading.Event()  # It is set if `interrupted` can be relied on.


def watch_for_interrupts() -> None:
    """From now on, set `interrupted` at a Ctrl-C, whatever becomes of its exception."""

    def interrupt(*_: object) -> None:
        interrupted.set()
        raise KeyboardInterrupt

    def raise_again(unraisable: Any) -> None:
        if not isinstance(unraisable.exc_value, KeyboardInterrupt):
            sys.__unraisablehook__(unraisable)
            return
        retry = threading.Timer(_RETRY_SECONDS, _interrupt_main)
        retry.daemon = True
        with suppress(RuntimeError):  # Without a thread, `interrupted` alone must do.
            retry.start()

    # Whoever started us may have asked that SIGINT be ignored, as a shell does for `command &`.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, interrupt)
        sys.unraisablehook = raise_again
        is_watched.set()


def _interrupt_main() -> None:
    if sys.platform == "win32":
        _thread.interrupt_main()
    else:  # only a real signal ends a wait
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)
