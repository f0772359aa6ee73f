"""A warm interpreter that forks a child for each match, which saves nearly all of its start-up.

It imports arena and NumPy, and never a plugin, so each child begins as a new interpreter would.
Only on Linux: elsewhere a fork is missing, or unsafe once system libraries are loaded.
"""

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
from time import sleep
from typing import Any

import psutil

from arena.support import Budget

_LONGEST_REQUEST = 1 << 16
_STARTUP_SECONDS = 60


class Forked:
    """A forked child, with as much of the interface of Popen as `Child` needs.

    It is the server's child and not ours, so we cannot wait for it. Instead, its process id and
    later its exit code come through the pipe `status`.
    """

    def __init__(self, stdin: int, stdout: int, stderr: int, status: int) -> None:
        self.stdin = os.fdopen(stdin, "wb")
        self.stdout, self.stderr = os.fdopen(stdout, "rb"), os.fdopen(stderr, "rb")
        self._status = os.fdopen(status, "rb", buffering=0)
        self._lock = threading.Lock()
        self.returncode: int | None = None
        self.pid = 0

    def await_pid(self) -> None:
        self.pid = self._read(_STARTUP_SECONDS) or 0

    def poll(self) -> int | None:
        with suppress(subprocess.TimeoutExpired):
            return self.wait(0)
        return None

    def wait(self, timeout: float | None = None) -> int:
        patience = Budget() if timeout is None else Budget(timeout)
        while self.returncode is None:
            with self._lock:
                self._listen(0.02 if timeout else 0)
            if self.returncode is None:
                if patience.is_spent():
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
            self.returncode = 1  # the server died first, so the true code is unknown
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


class _Server:
    """Our handle on the interpreter that forks."""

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
        its_stdin, stdin = os.pipe()
        stdout, its_stdout = os.pipe()
        stderr, its_stderr = os.pipe()
        status, its_status = os.pipe()
        child = Forked(stdin, stdout, stderr, status)
        theirs = [its_stdin, its_stdout, its_stderr, its_status]
        try:
            with suppress(OSError):
                try:
                    socket.send_fds(self._socket, [bytes(Path.cwd())], theirs)
                finally:
                    for end in theirs:
                        os.close(end)
                child.await_pid()
        finally:
            if not child.pid:
                child.discard()
        return child if child.pid else None

    def close(self) -> None:
        self._socket.close()
        self._process.kill()
        self._process.wait()


class _ForkServer:
    """Keeps a server running for as long as any caller is inside `open`."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._server: _Server | None = None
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
        """Fork a child that runs `module.main`, or return None if it must start the slow way."""
        with self._lock:
            if not self._users or sys.platform != "linux":
                return None
            if self._server and self._server.made_for != (module, environment):
                self._retire()
            self._server = self._server or _Server(module, environment)
            if (child := self._server.fork()) is None:
                self._retire()
            return child

    def _retire(self) -> None:
        if self._server:
            self._server.close()
        self._server = None


fork_server = _ForkServer()


def _serve(requests: socket.socket) -> bool:
    """Fork for each request. Return True in each child, and False once the parent has gone."""
    statuses: dict[int, int] = {}  # the status pipe of each living child, by its process id

    def reap(*_: Any) -> None:
        with suppress(ChildProcessError):
            while True:
                pid, wait_status = os.waitpid(-1, os.WNOHANG)
                if not pid:
                    return
                status = statuses.pop(pid)
                with suppress(OSError):
                    _tell(status, os.waitstatus_to_exitcode(wait_status))
                os.close(status)

    signal.signal(signal.SIGCHLD, reap)
    while True:
        folder, ends, _, _ = socket.recv_fds(requests, _LONGEST_REQUEST, 4)
        if not folder:
            return False
        *streams, status = ends
        # The child must not be reaped before it is in `statuses`.
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGCHLD})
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
    """Exit after finalising only the modules that the child itself imported.

    Python's own exit would also tear down the `inherited` modules, which takes longer than a short
    match does.
    """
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
    gc.freeze()  # otherwise each child's first garbage collection would copy every page
    inherited = set(sys.modules)
    if _serve(socket.socket(fileno=os.dup(0))):
        program.main()
        if threading.active_count() == 1:  # otherwise Python must wait for the other threads
            _exit_quickly(inherited)


if __name__ == "__main__":
    main()
