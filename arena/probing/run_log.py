"""The CSV file to which each run is added as it ends, and from which a probe resumes."""

import csv
import io
import json
import os
from collections.abc import Sequence
from pathlib import Path

from arena.logs.reading.columns.cells import tidy, truth_of
from arena.probing.system import Program, Run, System
from arena.support import FileError, InputError, brief


class RunLog:
    """The runs so far, by their numbers. With a path, they are also kept in a file.

    Attributes:
        runs: The runs in order, starting with those of the file that have only known buyers.
        lines: The lines of the file on which each run stands.
        errors: The end of the error output of each run that failed.
        repeats: For each list of names, the runs that had it in that same order.
        last: The number of the last run.
    """

    def __init__(self, system: System | Program, path: Path | None) -> None:
        self._system, self.path = system, path
        self._header = ["round", "buyer", *system.columns]
        self.runs: dict[int, Run] = {}
        self.lines: dict[int, list[int]] = {}
        self.errors: dict[int, str] = {}
        self.repeats: dict[tuple[str, ...], list[int]] = {}
        self.last, self._last_line = 0, 1
        if path is not None:
            self._append(path, "")  # If it cannot be written, that must show before the first run.
            self._resume(path)

    def add(self, run: Run, errors: str = "") -> None:
        """Keep a run. It is on the disk when this returns."""
        number = str(self.last + 1)
        if "item" in self._header:
            rows = [[number, name, item] for name, got in run.items() for item in got or [""]]
        else:
            rows = [[number, name, "yes" if got else "no"] for name, got in run.items()]
        if "errors" in self._header:
            rows = [[*row, ""] for row in rows]
            # As JSON it is one line in quotes, which no spreadsheet takes for a formula.
            rows[0][-1] = errors and json.dumps(errors)
        text = _as_csv(rows)
        if self.path is not None:
            self._append(self.path, text)
        self.last += 1
        self._keep(self.last, run, errors)
        first, self._last_line = self._last_line + 1, self._last_line + text.count("\n")
        self.lines[self.last] = list(range(first, self._last_line + 1))

    def _keep(self, number: int, run: Run, errors: str) -> None:
        self.runs[number], self.errors[number] = run, errors
        self.repeats.setdefault(tuple(run), []).append(number)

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
                self.lines[len(rows)] = []
            if len(row) != len(self._header) or not rows or row[0] != str(len(rows)):
                cells = "four cells" if "errors" in self._header else "three cells"
                cause = f"expected {cells}, with rounds numbered 1, 2, 3, but not {brief(row)}"
                raise FileError(path, reader.line_num, cause)
            rows[-1].append(row)
            self.lines[len(rows)].append(reader.line_num)
        self.last, self._last_line = len(rows), max(1, reader.line_num)
        logged = {tidy(row[1]) for of_one_run in rows for row in of_one_run}
        if isinstance(self._system, Program):
            logged.discard("")
        removed = logged - self._system.buyers.keys()
        if logged and removed == logged:
            raise FileError(path, None, "none of its names is among the buyers; name another file")
        for number, of_one_run in enumerate(rows, 1):
            try:
                if removed.isdisjoint(tidy(row[1]) for row in of_one_run):
                    self._keep(number, self._run_from(of_one_run), _errors_in(of_one_run[0]))
            except InputError as error:
                cause = f"in the run that starts here, {error}"
                raise FileError(path, self.lines[number][0], cause) from None

    def _run_from(self, rows: list[list[str]]) -> Run:
        answer: dict[str, list[str]] = {}
        for _, name, result, *_ in rows:
            got = answer.setdefault(tidy(name), [])
            if "item" in self._header:
                got.append(result)
            elif truth_of(result) is None:
                raise InputError(f"{self._header[2]} must be yes or no, not {brief(result)}")
            elif truth_of(result):
                got.append(result)
        if isinstance(self._system, System):
            return self._system.run_of(list(answer), answer)
        if any(answer.values()) != all(answer.values()):
            raise InputError("passed must be the same in every row")
        return self._system.run_of(list(answer), all(answer.values()))


def _errors_in(row: list[str]) -> str:
    if not any(row[3:]):
        return ""
    try:
        return str(json.loads(row[3]))
    except ValueError:
        raise InputError(f"errors must be a string in JSON, not {brief(row[3])}") from None


def _as_csv(rows: Sequence[Sequence[str]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()
