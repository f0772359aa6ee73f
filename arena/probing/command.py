"""Runs the user's command as the system under test."""

import os
import shutil
import subprocess
import threading
from collections.abc import Callable, Sequence

from arena.probing.system import Failure
from arena.processes.family import Family
from arena.support import InputError, brief
from arena.support.textfile import MAX_LINE_LENGTH

_MOST_UNREAD_BYTES = 256_000_000  # Of a stream whose end is all that is kept.
_LAST_BYTES, _LAST_LINES, _LAST_WORDS = 2_000, 6, 300
_CANNOT_RUN = (126, 127)  # A shell exits with these if it cannot start a program, or find it.


class Command:
    """A program that gets the names as further arguments.

    Attributes:
        named_a_winner: Whether it has printed a name in any run.
    """

    def __init__(self, words: Sequence[str], timeout: float | None, shows_items: bool) -> None:
        if timeout is not None and not timeout >= 0:
            raise InputError(f"the time for a run must be a number from 0, not {brief(timeout)}")
        if os.name == "nt" and (shutil.which(words[0]) or "").lower().endswith((".bat", ".cmd")):
            raise InputError("Windows runs a batch file in a shell, which could misread the names")
        self._words, self._timeout, self._shows_items = list(words), timeout or None, shows_items
        self.named_a_winner = False

    def winners(self, names: list[str]) -> dict[str, list[str] | bool]:
        """Run a program that prints a line for each winner."""
        code, printed, errors = self._run(names, reads_output=True)
        if code:
            advice = " (for a program that just fails on a conflict, use --pass-fail)"
            raise InputError(_ending(code, errors) + ("" if code in _CANNOT_RUN else advice))
        try:
            winners = self._parse(printed.decode("utf-8-sig"), names)
        except UnicodeDecodeError:
            raise InputError("the command printed text that is not UTF-8") from None
        self.named_a_winner |= bool(winners)
        return winners

    def passes(self, names: list[str]) -> bool | Failure:
        """Run a program whose exit code is its answer."""
        code, printed, errors = self._run(names, reads_output=False)
        if code in _CANNOT_RUN:
            raise InputError(_ending(code, errors))
        return code == 0 or Failure("\n".join(_last_lines(errors) or _last_lines(printed)))

    def _run(self, names: list[str], reads_output: bool) -> tuple[int, bytes, bytes]:
        environment = {"PYTHONIOENCODING": "utf-8"} | dict(os.environ)
        output, errors = _Pipe(keeps_all=reads_output), _Pipe(keeps_all=False)
        try:
            process = subprocess.Popen(
                [*self._words, *names],
                stdin=subprocess.DEVNULL,
                stdout=output.inlet,
                stderr=errors.inlet,
                env=environment,
            )
        except (OSError, ValueError) as error:
            output.discard()
            errors.discard()
            cause = getattr(error, "strerror", None) or error
            raise InputError(f"{brief(self._words[0])} cannot be started: {cause}") from None

        def stop() -> None:
            if process.returncode is None:
                family = Family(process.pid)
                family.find_descendants()
                family.kill()

        output.start(stop)
        errors.start(stop)
        try:
            process.wait(self._timeout)
        except subprocess.TimeoutExpired:
            raise InputError(f"the command ran past the timeout of {self._timeout:g} s") from None
        finally:
            stop()
            process.wait()
            printed, complaints = output.finish(), errors.finish()
        for pipe in (output, errors):
            if pipe.size > pipe.limit:
                raise InputError(f"the command printed over {pipe.limit:,} bytes, the limit")
        return process.returncode, printed, complaints

    def _parse(self, text: str, names: list[str]) -> dict[str, list[str] | bool]:
        items: dict[str, list[str]] = {}
        longest_first = sorted(names, key=len, reverse=True)
        for line in text.replace("\r\n", "\n").split("\n"):
            if line.strip():
                # A name may have a tab in it, so the line is first matched against the names.
                known = (name for name in longest_first if f"{line}\t".startswith(f"{name}\t"))
                winner = next(known, line.partition("\t")[0])
                cells = line[len(winner) :].split("\t")
                items.setdefault(winner, []).extend(filter(str.strip, cells))
        # Where items are shown, a name alone is a buyer who got nothing.
        return {name: got if self._shows_items else True for name, got in items.items()}


class _Pipe:
    """One of a command's streams. A file would be emptied by each `> /dev/stdout` in a script.

    A server that the command started may hold the pipe open for ever. So the output is read up to
    a mark, which is written when the command has ended.
    """

    def __init__(self, keeps_all: bool) -> None:
        self._outlet, self.inlet = os.pipe()
        self.size, self.limit = 0, MAX_LINE_LENGTH if keeps_all else _MOST_UNREAD_BYTES
        self._kept, self._most_kept = bytearray(), self.limit if keeps_all else _LAST_BYTES
        self._mark, self._ended = os.urandom(16), threading.Event()

    def start(self, on_flood: Callable[[], None]) -> None:
        threading.Thread(target=self._read, args=[on_flood], daemon=True).start()

    def _read(self, on_flood: Callable[[], None]) -> None:
        while chunk := os.read(self._outlet, 1 << 16):
            if self._ended.is_set():
                if self.size > self.limit:
                    break
                continue  # Such a server would be killed if it wrote to a closed pipe.
            self._kept += chunk
            self.size += len(chunk)
            mark = self._kept.find(self._mark, -len(chunk) - len(self._mark))
            if mark >= 0:
                self.size -= len(self._kept) - mark
                del self._kept[mark:]
                self._ended.set()
            elif self.size > self.limit + len(self._mark):
                on_flood()
            if not self._ended.is_set():
                del self._kept[: -self._most_kept - len(self._mark)]
        os.close(self._outlet)

    def finish(self) -> bytes:
        if os.name == "posix":
            os.set_blocking(self.inlet, True)  # The command shares this setting, and may change it.
        os.write(self.inlet, self._mark)
        os.close(self.inlet)
        self._ended.wait()
        return bytes(self._kept)

    def discard(self) -> None:
        os.close(self.inlet)
        os.close(self._outlet)


def _ending(code: int, errors: bytes) -> str:
    ending = f"exited with code {code}" if code > 0 else f"was killed by signal {-code}"
    return ": ".join([f"the command {ending}", *_last_lines(errors[-_LAST_WORDS:])[-1:]])


def _last_lines(printed: bytes) -> list[str]:
    lines = printed[-_LAST_BYTES:].decode("utf-8", "replace").splitlines()
    return [line.rstrip() for line in lines if line.strip()][-_LAST_LINES:]
