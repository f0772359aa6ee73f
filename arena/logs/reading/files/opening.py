"""Recognizes a log's format by its content, and opens it."""

from __future__ import annotations

import os
import re
import warnings
from contextlib import ExitStack, closing, suppress
from itertools import chain
from pathlib import Path

from arena.logs.reading.files.delimited import delimited_grid, long_cells
from arena.logs.reading.files.records import (
    json_lines_grid,
    json_list_grid,
    memory_grid,
)
from arena.logs.reading.files.source import Grid, IsHeader, Source
from arena.support.errors import InputError, InputWarning
from arena.support.textfile import FileError, parse_object, read_lines

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_JSON_LIST = re.compile(r"\s*\[\s*(\{|\]|$)")


def path_of(log: object) -> Path | None:
    return Path(log) if isinstance(log, str | os.PathLike) else None


def is_transcript(path: Path) -> bool:
    """Return whether a file is a transcript of a match.

    A damaged transcript counts too, so that the reader of transcripts can name its fault.
    """
    if not path.is_file() or _signature(path) in (_ZIP, _OLD_OFFICE):
        return False
    with warnings.catch_warnings(), closing(read_lines(path)) as lines:
        warnings.simplefilter("ignore", InputWarning)  # It is given when the file is read in full.
        first = next((line for _, line in lines if line.strip()), "")
    if not first.lstrip().startswith("{"):
        return False
    with suppress(InputError):
        keys = parse_object(first)
        return str(keys.get("format")).startswith("arena-") or "buyers" in keys
    return '"format"' in first or not first.strip("{ \n")


def open_grids(log: object, sheet: str | None, is_header: IsHeader, stack: ExitStack) -> list[Grid]:
    """Open a log as one grid, or as one for each sheet. They are readable while `stack` is open."""
    path = path_of(log)
    signature = _signature(path) if path else b""
    if path and signature == _ZIP:
        from arena.logs.reading.files.workbooks import sheet_grids

        return sheet_grids(path, sheet, is_header, stack)
    if path and signature == _OLD_OFFICE:
        cause = "it is an xls workbook, or has a password; save it as plain xlsx, or as CSV"
        raise FileError(path, None, cause)
    if sheet is not None:
        raise InputError("--sheet is for xlsx workbooks, and this log is not one")
    if path is None:
        return [memory_grid(log)]
    lines, start = stack.enter_context(closing(read_lines(path))), []
    for line in lines:
        start.append(line)
        if line[1].strip():
            break
    first, source = start[-1][1] if start else "", Source(str(path))
    if first.lstrip().startswith("{"):
        return [json_lines_grid(source, chain(start, lines))]
    if _JSON_LIST.match(first):
        return [json_list_grid(path, chain(start, lines))]
    stack.enter_context(long_cells())
    return [delimited_grid(source, chain(start[-1:], lines), is_header)]


def _signature(path: Path) -> bytes:
    """Return a file's first four bytes, or nothing if they cannot safely be read."""
    with suppress(OSError):  # The error is reported later, when the file is read as text.
        if path.is_file():  # A pipe can be read only once.
            with path.open("rb") as file:
                return file.read(4)
    return b""
