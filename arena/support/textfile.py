"""Reads users' text files in any usual encoding, parses JSON, and writes files safely."""

import codecs
import io
import json
import os
import re
import warnings
from collections.abc import Generator, Iterator
from pathlib import Path
from typing import Any

from arena.support.errors import InputError, InputWarning, brief

MAX_LINE_LENGTH = 32_000_000

_UNDECODED = re.compile("[\udc80-\udcff]")
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # This starts with UTF-16's mark, so it is tested first.
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


class FileError(InputError):
    """A fault in a file, with the file's name and, where there is one, the line."""

    def __init__(self, path: Path | str, line: int | None, cause: object) -> None:
        super().__init__(path, line, str(cause))
        self.path, self.line, self.cause = path, line, str(cause)

    def __str__(self) -> str:
        where = self.path if self.line is None else f"{self.path}, line {self.line}"
        return f"{where}: {self.cause}"

    @classmethod
    def cannot_be(cls, done: str, path: Path | str, error: OSError) -> "FileError":
        """Return the error for a file that cannot be "read", "written" or "made"."""
        return cls(path, None, f"cannot be {done}: {error.strerror or error}")


def warn_of(path: Path | str, line: int | None, cause: str) -> None:
    """Issue an InputWarning that names the file and, if there is one, the line."""
    warnings.warn(str(FileError(path, line, cause)), InputWarning, stacklevel=2)


def read_lines(path: Path) -> Generator[tuple[int, str], None, None]:
    """Each line of a text file with its number from 1, and its end (if any) as a line feed.

    UTF-8, UTF-16 and UTF-32 are read with any line ends. A byte that is not UTF-8 is read as
    Windows-1252, with one warning for the file.
    """
    try:
        with path.open("rb") as raw:
            encoding = _encoding(raw.peek(4)[:4])
            errors = "surrogateescape" if encoding.startswith("utf-8") else "replace"
            with io.TextIOWrapper(raw, encoding, errors) as text:
                yield from _checked_lines(path, text)
    except OSError as error:
        raise FileError.cannot_be("read", path, error) from None


def _encoding(start: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if start.startswith(mark):
            return encoding
    # Our formats start with ASCII, so UTF-16 without a mark shows in its zero bytes.
    zeros = [byte == 0 for byte in start]
    if zeros == [False, True, False, True]:
        return "utf-16-le"
    return "utf-16-be" if zeros == [True, False, True, False] else "utf-8"


def _checked_lines(path: Path, text: io.TextIOWrapper) -> Iterator[tuple[int, str]]:
    warned = False
    for number, line in enumerate(iter(lambda: text.readline(MAX_LINE_LENGTH + 1), ""), 1):
        if len(line) > MAX_LINE_LENGTH:
            raise FileError(path, number, f"the line is over {MAX_LINE_LENGTH:,} characters long")
        if "\0" in line:
            raise FileError(path, number, "this is not text: it has a zero byte")
        if not line.isascii() and _UNDECODED.search(line):
            try:
                line = _UNDECODED.sub(_as_windows_1252, line)
            except UnicodeDecodeError:
                raise FileError(path, number, "the text is not UTF-8; save it as UTF-8") from None
            if not warned:
                warned = True
                warn_of(path, number, "not UTF-8, so read as Windows-1252")
        yield number, line


def _as_windows_1252(found: re.Match[str]) -> str:
    return found[0].encode("utf-8", "surrogateescape").decode("cp1252")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    keys = dict(pairs)
    if len(keys) < len(pairs):
        seen: set[str] = set()
        for key, _ in pairs:
            if key in seen:
                raise InputError(f"the key {brief(key)} is given twice")
            seen.add(key)
    return keys


_DECODER = json.JSONDecoder(object_pairs_hook=_without_repeats)


class NotJSON(InputError):
    """An error for text that is not valid JSON. `line` is where in that text the fault is."""

    line = 1


def parse_object(text: str) -> dict[str, Any]:
    """Return the JSON object in `text`, or raise an InputError."""
    try:
        value = _DECODER.decode(text)
    except json.JSONDecodeError as error:
        cause = error.msg.removesuffix(" at")
        failure = NotJSON(f"not valid JSON: {cause} at column {error.colno}")
        failure.line = error.lineno
        raise failure from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("the JSON has a number with too many digits") from None
    if not isinstance(value, dict):
        raise InputError(f"expected a JSON object, not {brief(value)}")
    return value


def check_format(keys: dict[str, Any], name: str, newest: int) -> None:
    """Raise an InputError if a header names another format, or a version newer than `newest`."""
    if keys.get("format") != name:
        raise InputError(f'expected "format": "{name}", not {brief(keys.get("format"))}')
    version = keys.get("version")
    if type(version) is not int or version < 1:
        raise InputError(f"the version must be a whole number from 1, not {brief(version)}")
    if version > newest:
        cause = f"version {brief(version)} is newer than this arena reads ({newest})"
        raise InputError(f"{cause}; upgrade arena")


def write_whole(path: Path, content: bytes) -> None:
    """Write a file completely or not at all, so that a full disk spoils no earlier version."""
    try:
        if path.exists() and not path.is_file():  # A pipe or a device must not be replaced.
            path.write_bytes(content)
            return
        target = path.resolve()
        draft = target.with_name(f".{target.name}.{os.getpid()}.tmp")
        try:
            draft.write_bytes(content)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise FileError.cannot_be("written", path, error) from None
