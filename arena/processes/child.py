"""A child process that exchanges lines under limits, and that never outlives its parent."""

from __future__ import annotations

import json
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Mapping
from contextlib import suppress
from time import monotonic
from typing import Any, TypeAlias

import psutil

from arena.processes.forkserver import Forked, nursery
from arena.support.errors import InputError, MachineError, brief
from arena.support.faults import Fault
from arena.support.text import printable
from arena.support.textfile import MAX_LINE_LENGTH, parse_object

_WATCH_SECONDS = 0.05
_WATCHES_PER_SEARCH = 10  # looking for its descendants is slow
_GRACE_SECONDS = 1.0
_LAST_BYTES, _LAST_LINES = 4096, 12  # how much of its standard error a Fault quotes
_POSIX = sys.platform != "win32"

Process: TypeAlias = "subprocess.Popen[bytes] | Forked"


class Child:
    """Reads and writes block. A watchdog thread ends the wait by killing the child."""

    def __init__(self, process: Process, megabytes: float = 0, echo: bool = False) -> None:
        self._process = process
        self._guard = _guard(self._process.pid)
        self._input: Any = self._process.stdin
        self._output: Any = self._process.stdout
        self._family = set()
        with suppress(psutil.Error):  # it may have ended already
            self._family.add(psutil.Process(self._process.pid))
        self._megabytes, self._echo = megabytes, echo
        self._deadline: tuple[float, float, str] | None = None
        self._broken_limit: str | None = None  # which limit it passed, in words
        self._killed = False
        self._last_words = b""
        self._closed = threading.Event()
        self._drain = threading.Thread(target=self._drain_errors, daemon=True)
        self._watchdog = threading.Thread(target=self._watch, daemon=True)
        self._drain.start()
        self._watchdog.start()

    def exchange(
        self, message: dict[str, Any], seconds: float = 0, of: str = "", since: float | None = None
    ) -> dict[str, Any]:
        """Sends a line and returns the answer, due `seconds` from `since`. Raises Fault."""
        since = since or monotonic()
        self.send(message, seconds, of, since)
        return self.receive(seconds, of, since)

    def send(
        self, message: dict[str, Any], seconds: float, of: str, since: float | None = None
    ) -> None:
        """Send a line. If the child has died this raises nothing, and the next `receive` tells."""
        self._deadline = ((since or monotonic()) + seconds, seconds, of) if seconds else None
        try:
            self._input.write(json.dumps(message).encode() + b"\n")
            self._input.flush()
        except OSError:
            return
        finally:
            self._deadline = None

    def receive(self, seconds: float, of: str, since: float | None = None) -> dict[str, Any]:
        self._deadline = ((since or monotonic()) + seconds, seconds, of) if seconds else None
        try:
            line = self._output.readline(MAX_LINE_LENGTH + 1)
            self._check_clock()
        finally:
            self._deadline = None
        if len(line) > MAX_LINE_LENGTH:
            raise self._fault(f"wrote a line of over {MAX_LINE_LENGTH:,} bytes")
        if self._broken_limit or not line.endswith(b"\n"):
            raise self._fault(self._broken_limit or self._cause_of_death())
        text = line.decode(errors="replace")
        try:
            return parse_object(text)
        except InputError:
            raise self._fault(f"wrote {brief(text.strip())}, which is no JSON object") from None

    def close(self, graceful: bool = True) -> None:
        """Ends the child and all that it started. If `graceful`, it first gets a moment to exit."""
        if self._closed.is_set():
            return
        try:
            if graceful:
                self._find_descendants()
                with suppress(OSError):
                    self._input.close()
                with suppress(subprocess.TimeoutExpired):
                    self._process.wait(_GRACE_SECONDS)
        finally:
            self._closed.set()
            self._watchdog.join()
            self.kill()
            self._process.wait()
            if self._guard:
                self._guard.kill()
                self._guard.communicate()
            self._drain.join(_GRACE_SECONDS)
            for stream in (self._input, self._output):
                with suppress(OSError):
                    stream.close()

    def kill(self) -> None:
        """Kill it and its descendants, from any thread. A waiting `exchange` then raises Fault."""
        if self._killed:
            return  # its process id may since have been given to another process
        self._find_descendants()
        if sys.platform != "win32":
            with suppress(OSError):
                os.killpg(self._process.pid, signal.SIGKILL)
        for member in self._family:
            with suppress(psutil.Error):
                member.kill()
        self._killed = True

    def _fault(self, cause: str) -> Fault:
        self.close(graceful=False)
        lines = self._last_words.decode(errors="replace").strip().splitlines()[-_LAST_LINES:]
        return Fault(cause, "\n".join(line[:500] for line in lines))

    def _cause_of_death(self) -> str:
        try:
            code = self._process.wait(_GRACE_SECONDS)
        except subprocess.TimeoutExpired:
            return "closed its standard output"
        return f"was killed by signal {-code}" if code < 0 else f"exited with code {code}"

    def _check_clock(self) -> None:
        if (deadline := self._deadline) and monotonic() > deadline[0]:
            self._broken_limit = (
                self._broken_limit or f"ran out of time ({deadline[1]:g} s {deadline[2]})"
            )

    def _watch(self) -> None:
        watches = 0
        while not self._closed.wait(_WATCH_SECONDS):
            watches += 1
            if watches % _WATCHES_PER_SEARCH == 0:
                self._find_descendants()
            self._check_clock()
            if self._megabytes and self._resident_bytes() > self._megabytes * 2**20:
                self._broken_limit = f"ran out of memory ({self._megabytes:g} MB)"
            # Its own children could hold the pipe open after it has died.
            if self._broken_limit or self._process.poll() is not None:
                self.kill()
                return

    def _find_descendants(self) -> None:
        family = set()
        for member in self._family:
            with suppress(psutil.Error):
                if member not in family and member.is_running():
                    family |= {member, *member.children(recursive=True)}
        self._family = family

    def _resident_bytes(self) -> int:
        total = 0
        for member in self._family:
            with suppress(psutil.Error):
                total += member.memory_info().rss
        return total

    def _drain_errors(self) -> None:
        errors: Any = self._process.stderr
        with errors:
            while chunk := errors.read1(1 << 16):
                self._last_words = (self._last_words + chunk)[-_LAST_BYTES:]
                if self._echo:
                    lines = chunk.decode(errors="replace").replace("\r\n", "\n").split("\n")
                    with suppress(OSError, ValueError):
                        sys.stderr.write("\n".join(map(printable, lines)))


def _guard(group: int) -> subprocess.Popen[bytes] | None:
    """Start a shell that kills the child's process group when we end, even by SIGKILL."""
    if not _POSIX:
        return None
    return subprocess.Popen(
        ["/bin/sh", "-c", f"read line; kill -s KILL -- -{group}"],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )


def spawned(command: list[str] | str, environment: Mapping[str, str]) -> Process:
    pipe = subprocess.PIPE
    return subprocess.Popen(
        command, stdin=pipe, stdout=pipe, stderr=pipe, env=environment, start_new_session=_POSIX
    )


def steady_environment() -> dict[str, str]:
    """Return our environment with a fixed hash seed, so that sets iterate alike in every run."""
    return dict(os.environ) | {"PYTHONHASHSEED": "0"}


def python_child(
    module: str, megabytes: float = 0, echo: bool = False, fork: bool = False
) -> Child:
    """Run one of our modules in a new interpreter, which imports nothing from the user's folder."""
    environment = {"OPENBLAS_NUM_THREADS": "1", "PYTHONIOENCODING": "utf-8"} | steady_environment()
    try:
        process = nursery.fork(module, environment) if fork else None
        command = [sys.executable, "-P", "-m", module]
        return Child(process or spawned(command, environment), megabytes, echo)
    except OSError as error:
        raise MachineError(f"no process can be started: {error.strerror or error}") from None
