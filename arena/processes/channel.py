"""A Python child's end of the pipes, out of reach of `print` and `input`."""

import faulthandler
import json
import os
import sys
from typing import Any

from arena.support.clock import report_compiling_to

Message = dict[str, Any]

READY = b"arena is ready\n"  # A child's first line, which says that Python has started.


class Channel:
    """Takes over standard input and output for messages. Whatever is printed goes to stderr."""

    def __init__(self) -> None:
        self._requests = os.fdopen(os.dup(0), "rb")
        self._answers = os.fdopen(os.dup(1), "wb")
        # Redirect the descriptors themselves, so that C code and subprocesses are covered too.
        nothing = os.open(os.devnull, os.O_RDONLY)
        os.dup2(nothing, 0)
        os.close(nothing)
        os.dup2(2, 1)
        sys.stdout = sys.stderr
        faulthandler.enable()
        report_compiling_to(os.dup(2))
        self._answers.write(READY)
        self._answers.flush()

    def receive(self) -> Message | None:
        """Return the next request, or None once the parent has closed the pipe."""
        line = self._requests.readline()
        return json.loads(line) if line else None

    def send(self, message: Message) -> None:
        self._answers.write(json.dumps(message).encode() + b"\n")
        self._answers.flush()
