"""A warm interpreter that forks a child for each match, which saves nearly all of its start-up.

It imports arena and NumPy, and never a plugin, so each child begins as a new interpreter would.
Only on Linux: elsewhere a fork is missing, or unsafe once system libraries are loaded.
"""

from __future__ import annotations

import atexit
import gc
import io
import os
import select
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from time import monotonic, sleep
from typing import Any

import psutil

_LONGEST_REQUEST = 1 << 16
_STARTUP_SECONDS = 60


class Forked:
    """As much of Popen as a Child needs. The template writes its id and then its exit code."""

    def __init__(self, stdin: int, stdout: int, stderr: int, status: int) -> None:
        self.stdin = os.fdopen(stdin, "wb")
        self.stdout, self.stderr = os.fdopen(stdout, "rb"), os.fdopen(stderr, "rb")
        self._status = os.fdopen(status, "rb", buffering=0)
        self._lock = threading.Lock()
        self.returncode: int | None = None
        self.pid = 0

    def await_birth(self) -> bool:
        self.pid = self._read(_STARTUP_SECONDS) or 0
        return bool(self.pid)

    def poll(self) -> int | None:
        with suppress(subprocess.TimeoutExpired):
            return self.wait(0)
        return None

    def wait(self, timeout: float | None = None) -> int:
        deadline = None if timeout is None else monotonic() + timeout
        while self.returncode is None:
            with self._lock:
                self._listen(0.02 if timeout else 0)
            if self.returncode is None:
                if deadline is not None and monotonic() >= deadline:
                    raise subprocess.TimeoutExpired("a forked child", timeout or 0)
                sleep(0.001)
        return self.returncode

    def discard(self) -> None:
        for stream in (self.stdin, self.stdout, self.stderr, self._status):
            stream.close()

    def _listen(self, seconds: float) -> None:
        if not self._status.closed:
            self.returncode = self._read(seconds)
        elif self.returncode is None and not _is_alive(self.pid):
            self.returncode = 1  # the template died first, and took the true code with it
        if self.returncode is not None:
            self._status.close()

    def _read(self, seconds: float) -> int | None:
        waiting = select.poll()
        waiting.register(self._status, select.POLLIN)
        if not waiting.poll(1_000 * seconds):
            return None
        if data := self._status.read(4):
            return int.from_bytes(data, "big", signed=True)
        self._status.close()
        return None


def _is_alive(pid: int) -> bool:
    with suppress(psutil.Error):
        return bool(psutil.Process(pid).status() != psutil.STATUS_ZOMBIE)
    return False


class _Template:
    def __init__(self, module: str, environment: dict[str, str]) -> None:
        self.made_for = module, environment
        self._socket, theirs = socket.socketpair(socket.AF_UNIX, socket.SOCK_SEQPACKET)
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, module],
                stdin=theirs.fileno(),
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                env=environment,
                start_new_session=True,
            )

    def fork(self) -> Forked | None:
        (its_input, stdin), *outputs = (os.pipe() for _ in range(4))
        child = Forked(stdin, *(ours for ours, _ in outputs))
        theirs = [its_input, *(end for _, end in outputs)]
        try:
            try:
                socket.send_fds(self._socket, [bytes(Path.cwd())], theirs)
            finally:
                for end in theirs:
                    os.close(end)
            if child.await_birth():
                return child
        except OSError:
            pass
        except BaseException:
            child.discard()
            raise
        child.discard()
        return None

    def close(self) -> None:
        self._socket.close()
        self._process.kill()
        self._process.wait()


class _Nursery:
    """Holds this process's template, for as long as anyone wants children to start quickly."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._template: _Template | None = None
        self._users = 0

    @contextmanager
    def open(self) -> Iterator[None]:
        with self._lock:
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    self._retire()

    def fork(self, module: str, environment: dict[str, str]) -> Forked | None:
        """A child that runs the `main` of `module`, or None if it must be started the slow way."""
        with self._lock:
            if not self._users or sys.platform != "linux":
                return None
            if self._template and self._template.made_for != (module, environment):
                self._retire()
            self._template = self._template or _Template(module, environment)
            if (child := self._template.fork()) is None:
                self._retire()
            return child

    def _retire(self) -> None:
        if self._template:
            self._template.close()
        self._template = None


nursery = _Nursery()


def _serve(requests: socket.socket) -> bool:
    """Forks for each request. Returns True in each child, and False once the parent has gone."""
    statuses: dict[int, int] = {}

    def reap(*_: Any) -> None:
        with suppress(ChildProcessError):
            while (ended := os.waitpid(-1, os.WNOHANG))[0]:
                status = statuses.pop(ended[0])
                with suppress(OSError):
                    _tell(status, os.waitstatus_to_exitcode(ended[1]))
                os.close(status)

    signal.signal(signal.SIGCHLD, reap)
    while True:
        folder, ends, _, _ = socket.recv_fds(requests, _LONGEST_REQUEST, 4)
        if not folder:
            return False
        *streams, status = ends
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGCHLD})  # until its id is on the list
        if pid := os.fork():
            statuses[pid] = status
        else:
            signal.signal(signal.SIGCHLD, signal.SIG_DFL)
            requests.close()
            os.setsid()
            os.chdir(folder)
            for number, stream in enumerate(streams):
                os.dup2(stream, number)
            _tell(status, os.getpid())
            streams += [status, *statuses.values()]
        for stream in streams:
            os.close(stream)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGCHLD})
        if not pid:
            return True


def _tell(status: int, number: int) -> None:
    os.write(status, number.to_bytes(4, "big", signed=True))


def _exit_quickly(inherited: set[str]) -> None:
    """Winds up what the child added. To take apart the rest would cost more than a short match."""
    atexit._run_exitfuncs()
    left_open = [each for each in gc.get_objects() if issubclass(type(each), io.IOBase)]
    for stream in (*left_open, sys.stderr):
        with suppress(Exception):
            stream.flush()
    left_open.clear()
    for name in sys.modules.keys() - inherited:
        del sys.modules[name]
    gc.collect()
    os._exit(0)


def main() -> None:
    program = import_module(sys.argv.pop())
    for likely in ("numpy.random", "arena.referee.referee", "arena.beliefs"):
        import_module(likely)
    gc.freeze()  # or each child's first collection would copy every page
    inherited = set(sys.modules)
    if _serve(socket.socket(fileno=os.dup(0))):
        program.main()
        if threading.active_count() == 1:  # or Python has threads to wait for
            _exit_quickly(inherited)


if __name__ == "__main__":
    main()
