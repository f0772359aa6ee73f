"""A child process that exchanges lines under limits, and that never outlives its parent."""

import errno
import json
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple, TypeAlias

from arena.processes.channel import READY
from arena.processes.family import CompileAllowance, Family
from arena.processes.forkserver import Forked, fork_server
from arena.support import CannotStart, Fault, InputError, brief, printable, start_thread
from arena.support.clock import TICK_SECONDS, match_clock
from arena.support.errors import OUT_OF_MEMORY, MachineError
from arena.support.textfile import MAX_LINE_LENGTH, parse_object

_TICKS_PER_SEARCH = 10  # Looking for descendants, and for the pages that they share, is slow.
_GRACE_SECONDS = 1.0
_INTERPRETER_SECONDS = 120  # for Python to start, before it runs any code of a player's
_LAST_BYTES, _LAST_LINES = 4096, 12  # how much of its standard error a Fault quotes
_POSIX = sys.platform != "win32"

Process: TypeAlias = "subprocess.Popen[bytes] | Forked"


class Deadline(NamedTuple):
    """When an answer is due, and the words for the limit that sets this time."""

    due: float  # by the child's clock
    seconds: float
    purpose: str


class Child:
    """Reads and writes block. A watchdog thread ends the wait by killing the child.

    `is_python` says that it runs one of our modules, and so has a `Channel` at its end.
    """

    def __init__(
        self, process: Process, megabytes: float = 0, echo: bool = False, is_python: bool = False
    ) -> None:
        self.clock = match_clock()
        self._process = process
        self._input: Any = process.stdin
        self._output: Any = process.stdout
        self._megabytes, self._echo, self._is_python = megabytes, echo, is_python
        self._is_ready, self._seconds_to_start = not is_python, 0.0
        self._family = Family(process.pid)
        self._allowance = CompileAllowance(self.clock, self._family)
        self._deadline: Deadline | None = None
        self._broken_limit: Fault | None = None
        self._our_failure: MachineError | None = None  # why we could not go on watching it
        self._killed = False
        self._last_words = b""
        self._closed = threading.Event()
        self._guard: subprocess.Popen[bytes] | None = None
        self._drain: threading.Thread | None = None
        self._watchdog: threading.Thread | None = None
        try:
            self._guard = _guard(process.pid)
            self._drain = start_thread(self._run_or_kill, self._drain_errors)
            self._watchdog = start_thread(self._run_or_kill, self._watch)
        except BaseException:
            self.close(graceful=False)
            raise

    def deadline(self, seconds: float, purpose: str, spent: float = 0) -> Deadline | None:
        """Return the deadline for a limit of which `spent` seconds are gone. 0 is no limit."""
        return Deadline(self.clock.now() + seconds - spent, seconds, purpose) if seconds else None

    def processor_seconds(self) -> float:
        """Return the processor time that it has used, apart from starting Python and compiling."""
        not_its_own = self._seconds_to_start + self._allowance.seconds()
        return max(0.0, self._family.processor_seconds() - not_its_own)

    def exchange(
        self, message: dict[str, Any], seconds: float = 0, purpose: str = ""
    ) -> dict[str, Any]:
        """Send a line and return the answer.

        It raises Fault if the child fails, and CannotStart if its interpreter never started.
        """
        self._await_interpreter()
        deadline = self.deadline(seconds, purpose)
        self.send(message, deadline)
        return self.receive(deadline)

    def send(self, message: dict[str, Any], deadline: Deadline | None) -> None:
        """Send a line. If the child has died this raises nothing, and the next `receive` tells."""
        self._deadline = deadline
        try:
            self._input.write(json.dumps(message).encode() + b"\n")
            self._input.flush()
        except OSError:
            return
        finally:
            self._deadline = None

    def receive(self, deadline: Deadline | None) -> dict[str, Any]:
        text = self._read_line(deadline).decode(errors="replace")
        try:
            return parse_object(text)
        except InputError:
            fault = Fault(f"wrote {brief(text.strip())}, which is no JSON object")
            raise self._failed(fault) from None

    def close(self, graceful: bool = True) -> None:
        """End the child and all that it started. If `graceful`, it first gets a moment to exit."""
        if self._closed.is_set():
            return
        try:
            if graceful:
                self._family.find_descendants()
                with suppress(OSError):
                    self._input.close()
                with suppress(subprocess.TimeoutExpired):
                    self._process.wait(_GRACE_SECONDS)
        finally:
            self._closed.set()
            self._allowance.close()
            if self._watchdog:
                self._watchdog.join()
            self.kill()
            self._process.wait()
            if self._guard:
                self._guard.kill()
                self._guard.communicate()
            streams = [self._input, self._output]
            if self._drain:
                self._drain.join(_GRACE_SECONDS)
            else:
                streams.append(self._process.stderr)
            for stream in streams:
                with suppress(OSError):
                    stream.close()

    def kill(self) -> None:
        """Kill it and its descendants, from any thread. A waiting `exchange` then raises Fault."""
        if self._killed:
            return  # Its process id may since have been given to another process.
        try:
            self._family.find_descendants()
        finally:
            if sys.platform != "win32":
                with suppress(OSError):
                    os.killpg(self._process.pid, signal.SIGKILL)
            self._family.kill()
            self._killed = True

    def _await_interpreter(self) -> None:
        """Wait until Python has loaded our module. No failure before that is a player's."""
        deadline = self.deadline(_INTERPRETER_SECONDS, "to start")
        try:
            while not self._is_ready:
                self._is_ready = self._read_line(deadline).endswith(READY)
                self._seconds_to_start = self._family.processor_seconds()
        except Fault as fault:
            raise CannotStart.process(f"Python {fault.with_last_line()}") from None

    def _read_line(self, deadline: Deadline | None) -> bytes:
        self._deadline = deadline
        try:
            line: bytes = self._output.readline(MAX_LINE_LENGTH + 1)
            self._check_clock()
        finally:
            self._deadline = None
        if self._our_failure:
            self.close(graceful=False)
            raise self._our_failure
        if len(line) > MAX_LINE_LENGTH:
            raise self._failed(Fault(f"wrote a line of over {MAX_LINE_LENGTH:,} bytes"))
        if self._broken_limit or not line.endswith(b"\n"):
            raise self._failed(self._broken_limit or self._cause_of_death())
        return line

    def _failed(self, fault: Fault) -> Fault:
        """End the child, and return the fault with its last words."""
        self.close(graceful=False)
        lines = self._last_words.decode(errors="replace").strip().splitlines()[-_LAST_LINES:]
        return Fault(fault.cause, "\n".join(line[:500] for line in lines), kind=fault.kind)

    def _cause_of_death(self) -> Fault:
        try:
            code = self._process.wait(_GRACE_SECONDS)
        except subprocess.TimeoutExpired:
            return Fault.of_kind("closed")
        if code < 0:
            return Fault.of_kind("signal", f" by signal {-code}")
        return Fault.of_kind("exit", f" with code {code}")

    def _run_or_kill(self, task: Callable[[], None]) -> None:
        """Run one of our two threads. Without either, the wait for an answer might never end."""
        try:
            task()
        except (MemoryError, OSError) as error:
            cause = OUT_OF_MEMORY if isinstance(error, MemoryError) else error
            self._our_failure = MachineError(f"a child process cannot be watched: {cause}")
            with suppress(MemoryError, OSError):
                self.kill()

    def _watch(self) -> None:
        ticks = 0
        while not self._closed.wait(TICK_SECONDS):
            ticks += 1
            thorough = ticks % _TICKS_PER_SEARCH == 0
            if thorough:
                self._family.find_descendants()
            self._allowance.tick()
            self._check_clock()
            self._check_memory(thorough)
            # Its own children could hold the pipe open after it has died.
            if self._broken_limit or self._process.poll() is not None:
                self.kill()
                self._allowance.close()
                return

    def _check_clock(self) -> None:
        now, deadline = self.clock.now(), self._deadline
        if deadline and now > deadline.due and not self._broken_limit:
            limit = f" ({deadline.seconds:g} s {deadline.purpose})"
            self._broken_limit = Fault.of_kind("time", limit)

    def _check_memory(self, thorough: bool) -> None:
        limit = self._megabytes * 2**20 + self._allowance.extra_bytes
        if self._megabytes and self._family.uses_more_than(limit, thorough):
            self._broken_limit = Fault.of_kind("memory", f" ({self._megabytes:g} MB)")

    def _drain_errors(self) -> None:
        errors: Any = self._process.stderr
        with errors:
            # Each read empties the pipe, so it never ends in the middle of a marker.
            while chunk := errors.read1(1 << 16):
                if self._is_python:
                    chunk = self._allowance.take_markers(chunk)
                self._last_words = (self._last_words + chunk)[-_LAST_BYTES:]
                if self._echo:
                    lines = chunk.decode(errors="replace").replace("\r\n", "\n").split("\n")
                    with suppress(OSError, ValueError):
                        sys.stderr.write("\n".join(map(printable, lines)))


def _guard(group: int) -> subprocess.Popen[bytes] | None:
    """Start a shell that kills the child's process group when we end, even by SIGKILL."""
    if not _POSIX:
        return None
    try:
        return subprocess.Popen(
            ["/bin/sh", "-c", f"read line; kill -s KILL -- -{group}"],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
    except OSError as error:
        raise CannotStart.process(error) from None


def spawned(command: list[str] | str, environment: Mapping[str, str]) -> Process:
    pipe = subprocess.PIPE
    return subprocess.Popen(
        command, stdin=pipe, stdout=pipe, stderr=pipe, env=environment, start_new_session=_POSIX
    )


def steady_environment() -> dict[str, str]:
    """Return our environment with a fixed hash seed, so that sets iterate alike in every run."""
    return dict(os.environ) | {"PYTHONHASHSEED": "0"}


def python_child(
    program: list[str], megabytes: float = 0, echo: bool = False, fork: bool = False
) -> Child:
    """Run one of our modules with its arguments. It imports nothing from the user's folder."""
    environment = {"OPENBLAS_NUM_THREADS": "1", "PYTHONIOENCODING": "utf-8"} | steady_environment()
    try:
        forked = fork_server.fork(program[0], environment) if fork else None
        process = forked or spawned([sys.executable, "-P", "-m", *program], environment)
    except OSError as error:
        raise CannotStart.process(error) from None
    return Child(process, megabytes, echo, is_python=True)


def program_child(command: list[str] | str, megabytes: float, echo: bool) -> Child:
    """Run a user's program. It raises CannotStart for the machine's failure, and else OSError."""
    try:
        process = spawned(command, steady_environment())
    except OSError as error:
        if error.errno in (errno.EAGAIN, errno.ENOMEM, errno.EMFILE, errno.ENFILE):
            raise CannotStart.process(error) from None
        raise
    return Child(process, megabytes, echo)
