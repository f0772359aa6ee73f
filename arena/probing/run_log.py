"""The CSV file to which each run is added as it ends, and from which a probe resumes."""

import csv
import io
import os
from collections.abc import Sequence
from pathlib import Path

from arena.logs.reading.columns.cells import tidy, truth_of
from arena.probing.system import Run, System
from arena.support.errors import InputError, brief
from arena.support.textfile import FileError


class RunLog:
    """The runs so far. With a path, they are also kept in a file that `explain` reads.

    Attributes:
        runs: The runs in order, starting with any that the file held.
        lines: The lines of the file on which each run stands.
    """

    def __init__(self, system: System, path: Path | None) -> None:
        self._system, self.path = system, path
        self._header = ["round", "buyer", "item" if system.shows_items else "won"]
        self.runs: list[Run] = []
        self.lines: list[list[int]] = []
        self._last_line = 1
        if path is not None:
            self._append(path, "")  # If it cannot be written, that must show before the first run.
            self._resume(path)

    def add(self, run: Run) -> None:
        """Keep a run. It is on the disk when this returns."""
        number = str(len(self.runs) + 1)
        if self._system.shows_items:
            rows = [[number, name, item] for name, got in run.items() for item in got or [""]]
        else:
            rows = [[number, name, "yes" if got else "no"] for name, got in run.items()]
        text = _as_csv(rows)
        if self.path is not None:
            self._append(self.path, text)
        self.runs.append(run)
        first, self._last_line = self._last_line + 1, self._last_line + text.count("\n")
        self.lines.append(list(range(first, self._last_line + 1)))

    def _append(self, path: Path, text: str) -> None:
        """Add all of the text or none of it, since half a run would read as a different run."""
        try:
            with path.open("ab", buffering=0) as file:
                size, unwritten = file.tell(), text.encode("utf-8")
                try:
                    while unwritten:
                        unwritten = unwritten[file.write(unwritten) :]
                    os.fsync(file.fileno())
                finally:
                    if unwritten:
                        file.truncate(size)
        except OSError as error:
            raise FileError.cannot_be("written", path, error) from None

    def _resume(self, path: Path) -> None:
        try:
            text = path.read_bytes().decode("utf-8-sig")
            self._read_runs(path, text)
        except (UnicodeDecodeError, csv.Error):
            raise FileError(path, None, "it is not CSV in UTF-8, so no run can be added") from None
        if not text:
            self._append(path, _as_csv([self._header]))
        elif not text.endswith(("\n", "\r")):
            self._append(path, "\n")

    def _read_runs(self, path: Path, text: str) -> None:
        reader = csv.reader(io.StringIO(text, newline=""), strict=True)
        if next(reader, self._header) != self._header:
            cause = f"a log of this game starts with {','.join(self._header)}; name another file"
            raise FileError(path, 1, cause)
        rows: list[list[list[str]]] = []
        for row in filter(any, reader):
            if row[0] == str(len(rows) + 1):
                rows.append([])
                self.lines.append([])
            if len(row) != 3 or not rows or row[0] != str(len(rows)):
                cause = f"expected three cells, with rounds numbered 1, 2, 3, but not {brief(row)}"
                raise FileError(path, reader.line_num, cause)
            rows[-1].append(row)
            self.lines[-1].append(reader.line_num)
        self._last_line = max(1, reader.line_num)
        for of_one_run, lines in zip(rows, self.lines, strict=True):
            try:
                self.runs.append(self._run_from(of_one_run))
            except InputError as error:
                raise FileError(path, lines[0], f"in the run that starts here, {error}") from None

    def _run_from(self, rows: list[list[str]]) -> Run:
        answer: dict[str, list[str]] = {}
        for _, name, result in rows:
            got = answer.setdefault(tidy(name), [])
            if self._system.shows_items:
                got.append(result)
            elif truth_of(result) is None:
                raise InputError(f"won must be yes or no, not {brief(result)}")
            elif truth_of(result):
                got.append(result)
        return self._system.run_of(list(answer), answer)


def _as_csv(rows: Sequence[Sequence[str]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()
