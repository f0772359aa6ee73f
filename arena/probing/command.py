"""Runs the user's command as the system under test."""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from typing import IO

from arena.processes.family import Family
from arena.support.errors import InputError, brief
from arena.support.textfile import MAX_LINE_LENGTH

_LAST_WORDS = 300


class Command:
    """A program that gets the names as further arguments, and prints a line for each winner."""

    def __init__(self, words: Sequence[str], timeout: float | None, shows_items: bool) -> None:
        if timeout is not None and not timeout >= 0:
            raise InputError(f"the time for a run must be a number from 0, not {brief(timeout)}")
        if os.name == "nt" and (shutil.which(words[0]) or "").lower().endswith((".bat", ".cmd")):
            raise InputError("Windows runs a batch file in a shell, which could misread the names")
        self._words, self._timeout, self._shows_items = list(words), timeout or None, shows_items

    def __call__(self, names: list[str]) -> dict[str, list[str] | bool]:
        # Files, unlike pipes, need no reader, and cannot be held open by what the command started.
        with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
            code = self._run(names, output, errors)
            if code:
                ending = f"exited with code {code}" if code > 0 else f"was killed by signal {-code}"
                raise InputError(f"the command {ending}{_last_line(errors)}")
            output.seek(0)
            printed = output.read(MAX_LINE_LENGTH + 1)
        if len(printed) > MAX_LINE_LENGTH:
            raise InputError(f"the command printed over {MAX_LINE_LENGTH:,} bytes")
        try:
            return self._parse(printed.decode("utf-8-sig"), names)
        except UnicodeDecodeError:
            raise InputError("the command printed text that is not UTF-8") from None

    def _run(self, names: list[str], output: IO[bytes], errors: IO[bytes]) -> int:
        environment = {"PYTHONIOENCODING": "utf-8"} | dict(os.environ)
        try:
            process = subprocess.Popen(
                [*self._words, *names],
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=errors,
                env=environment,
            )
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(f"{brief(self._words[0])} cannot be started: {cause}") from None
        try:
            return process.wait(self._timeout)
        except subprocess.TimeoutExpired:
            raise InputError(f"the command ran past the timeout of {self._timeout:g} s") from None
        finally:
            if process.returncode is None:
                family = Family(process.pid)
                family.find_descendants()
                family.kill()
                process.wait()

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


def _last_line(errors: IO[bytes]) -> str:
    errors.seek(max(0, errors.seek(0, os.SEEK_END) - _LAST_WORDS))
    lines = errors.read().decode("utf-8", "replace").strip().splitlines()
    return f": {lines[-1]}" if lines else ""
