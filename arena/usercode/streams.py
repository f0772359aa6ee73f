"""Gives a user's file the standard streams and the arguments that a script would have.

Ordinary scripts reconfigure, wrap or detach `sys.stdout`, and parse `sys.argv`. None of that may
fail, or break a stream that arena or the next load of the file still needs.
"""

from __future__ import annotations

import io
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TextIO


def begin_as_a_script(program: str) -> None:
    """Renew the streams of a child process, in which all that is printed goes to stderr.

    A forked child inherits stream objects that describe the fork server's files, not its own.
    """
    sys.argv = [program]
    for name, descriptor, mode in (("stdin", 0, "r"), ("stdout", 2, "w"), ("stderr", 2, "w")):
        stream = open(  # noqa: SIM115
            descriptor,
            mode,
            buffering=1,
            encoding="utf-8",
            errors="backslashreplace",
            closefd=False,
        )
        setattr(sys, name, stream)
        setattr(sys, f"__{name}__", stream)


@contextmanager
def as_a_script(program: str) -> Iterator[None]:
    """Lend streams to a file that is imported into arena's own process, and then take them back."""
    saved = sys.argv, sys.stdout, sys.stderr
    sys.argv, sys.stdout, sys.stderr = [program], _copy_of(sys.stdout), _copy_of(sys.stderr)
    try:
        yield
    finally:
        sys.argv, sys.stdout, sys.stderr = saved


def _copy_of(stream: TextIO) -> TextIO:
    return io.TextIOWrapper(_Forwarder(stream), "utf-8", "replace", "\n", write_through=True)


class _Forwarder(io.RawIOBase):
    """Passes what is written on to a text stream, and never closes that stream."""

    name = "<stream>"

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        self._stream.write(bytes(data).decode(errors="replace"))
        return len(data)

    def fileno(self) -> int:
        return self._stream.fileno()

    def isatty(self) -> bool:
        return self._stream.isatty()
