"""Runs arena on a real pseudo-terminal."""

import os
import re
import select
import signal
import subprocess
import time

import pytest

from tests.helpers import ARENA

_STYLE = re.compile(r"\x1b\[[0-9;]*m")
_ROW = re.compile(r"\x1b\[(\d+);1H\x1b\[2K([^\x1b]*)")


class Terminal:
    """Use it in a `with`."""

    def __init__(self, line, columns=80, rows=24, **variables):
        self._termios = pytest.importorskip("termios", reason="needs a POSIX terminal")
        self._ours, self._theirs = os.openpty()
        self._termios.tcsetwinsize(self._theirs, (rows, columns))
        self._rows, self._settings, self._bytes = rows, self.settings(), b""
        unset = ("NO_COLOR", "COLUMNS", "LINES")
        inherited = {key: value for key, value in os.environ.items() if key not in unset}
        self.process = subprocess.Popen(
            [*ARENA, *line.split()],
            **dict.fromkeys(("stdin", "stdout", "stderr"), self._theirs),
            env=inherited | {"TERM": "xterm", "PYTHONIOENCODING": "utf-8"} | variables,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        os.close(self._ours)
        os.close(self._theirs)

    @property
    def raw(self):
        return self._bytes.decode(errors="replace")

    @property
    def text(self):
        """All that was written, without colours."""
        return _STYLE.sub("", self.raw).replace("\r\n", "\n")

    @property
    def screen(self):
        """What the viewer last put in each row."""
        rows = {int(row): line for row, line in _ROW.findall(self.text)}
        return "\n".join(rows.get(row, "") for row in range(1, self._rows + 1))

    @property
    def is_restored(self):
        last = {code: self.raw.rfind(f"\x1b[?{code}") for code in ("1049h", "1049l", "25l", "25h")}
        is_left = last["1049l"] > last["1049h"] and last["25h"] > last["25l"]
        return is_left and self.settings() == self._settings

    def settings(self):
        return self._termios.tcgetattr(self._theirs)

    def resize(self, columns, rows):
        self._rows = rows
        self._termios.tcsetwinsize(self._theirs, (rows, columns))

    def press(self, keys, *awaited):
        """Presses keys, and waits until the screen has all these words."""
        os.write(self._ours, keys.encode())
        self._read_until(lambda: all(words in self.screen for words in awaited))

    def answer(self, prompt, line):
        """Waits for a prompt, types a line, and returns what came since the last one."""
        self._read_until(lambda: self.text.endswith(f"{prompt}> "))
        before, self._bytes = self.text, b""
        os.write(self._ours, line.encode() if line == "\x04" else f"{line}\n".encode())
        return before

    def exit_code(self):
        self._read_until(lambda: self.process.poll() is not None)
        while self._read(0.05):
            pass
        return self.process.returncode

    def _read_until(self, condition):
        deadline = time.monotonic() + 90
        while not condition():
            assert time.monotonic() < deadline, self.text[-3000:]
            self._read(0.02)

    def _read(self, seconds):
        if ready := select.select([self._ours], [], [], seconds)[0]:
            self._bytes += os.read(self._ours, 1 << 16)
        return ready
