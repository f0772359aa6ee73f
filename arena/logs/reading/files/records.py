"""Reads the formats whose cells have types: JSON records, dicts, DataFrames and workbooks."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from datetime import datetime
from itertools import chain, islice
from pathlib import Path
from typing import Any

from arena.logs.reading.files.source import (
    MOST_TITLE_LINES,
    NESTED,
    ROWS_PER_REPORT,
    Grid,
    IsHeader,
    Row,
    Source,
    doubt_titles,
    filled,
    likeliest_header,
)
from arena.support.errors import InputError, brief, unknown_name
from arena.support.progress import report
from arena.support.textfile import FileError, NotJSON, parse_object


def cell_text(value: Any) -> str:
    """Return a value as a CSV file would show it.

    A whole number loses its `.0`, because pandas turns a column of ids into floats if one is
    missing.
    """
    if isinstance(value, str):
        return value
    if isinstance(value, list | tuple | set | Mapping) or getattr(value, "ndim", None):
        return NESTED
    if value is None or value is getattr(sys.modules.get("pandas"), "NA", None) or value != value:
        return ""
    text = str(value)
    return text.removesuffix(" 00:00:00" if isinstance(value, datetime) else ".0")


def records_grid(source: Source, records: Iterable[tuple[int, Any]]) -> Grid:
    """Make a grid of numbered records, with a column for each key that any of them has."""
    keys: dict[Any, None] = {}
    rows = []
    for line, record in records:
        if not isinstance(record, Mapping):
            source.reject(line, f"expected a record with named fields, not {brief(record)}")
            continue
        if not record.keys() <= keys.keys():
            keys.update(dict.fromkeys(record))
        rows.append((line, [sys.intern(str(cell_text(record.get(key)))) for key in keys]))
        if line % ROWS_PER_REPORT == 0:
            report(f"read {line:,} records")
    if not rows:
        source.settle(None)
        raise source.error(None, "there are no rounds in it")
    whole = ((line, cells + [""] * (len(keys) - len(cells))) for line, cells in rows)
    return Grid(source, None, list(map(cell_text, keys)), whole)


def json_lines_grid(source: Source, lines: Iterable[tuple[int, str]]) -> Grid:
    def records() -> Iterator[tuple[int, Any]]:
        for number, line in lines:
            try:
                if line.strip():
                    yield number, parse_object(line)
            except InputError as error:
                source.reject(number, error)

    return records_grid(source, records())


def json_list_grid(path: Path, lines: Iterable[tuple[int, str]]) -> Grid:
    try:
        # `parse_object` takes only objects, so the list is wrapped in one, which adds a line.
        records = parse_object('{"":\n' + "".join(line for _, line in lines) + "}")[""]
    except InputError as error:
        line = error.line - 1 if isinstance(error, NotJSON) else None
        raise FileError(path, line, error) from None
    return records_grid(Source(str(path), "record"), enumerate(records, 1))


def memory_grid(table: Any) -> Grid:
    """Make a grid of a pandas or Polars DataFrame, or of any collection of dicts."""
    if hasattr(table, "itertuples"):
        index = [name or "" for name in table.index.names]
        index = ["" if name in table.columns else name for name in index]
        headings, values = [*index, *table.columns], table.itertuples(name=None)
        if len(index) > 1:
            values = ((*names, *cells) for names, *cells in values)
    elif hasattr(table, "iter_rows") and hasattr(table, "columns"):
        headings, values = table.columns, table.iter_rows()
    elif isinstance(table, Iterable) and not isinstance(table, Mapping | bytes):
        return records_grid(Source("the records", "record"), enumerate(table, 1))
    else:
        raise InputError(f"expected a path, a DataFrame or a list of dicts, not {brief(table)}")
    rows = ((line, list(map(cell_text, cells))) for line, cells in enumerate(values, 1))
    return Grid(Source("the DataFrame", "row"), None, list(map(cell_text, headings)), rows)


def sheet_grids(path: Path, sheet: str | None, is_header: IsHeader, stack: ExitStack) -> list[Grid]:
    """Return a grid for the named sheet, or else for each visible sheet that is not empty."""
    from openpyxl import load_workbook

    with _as_workbook(path):
        # An open file, since openpyxl would judge a path by its ending.
        file = stack.enter_context(path.open("rb"))
        pages = load_workbook(file, read_only=True, data_only=True).worksheets
    if sheet is None:
        pages = [page for page in pages if page.sheet_state == "visible"]
    else:
        titles = [page.title for page in pages]
        pages = [page for page in pages if page.title.casefold() == str(sheet).casefold()]
        if not pages:
            raise FileError(path, None, unknown_name("sheet", sheet, titles))
    grids = []
    for page in pages:
        source, rows = Source(f"{path}, sheet {brief(page.title)}", "row"), _sheet_rows(path, page)
        if top := list(islice(rows, MOST_TITLE_LINES)):
            at = next((at for at, (_, cells) in enumerate(top) if is_header(cells)), None)
            at = likeliest_header(top) if at is None else at
            line, headings = top[at][0], list(top[at][1])
            doubt_titles(source, top[:at], max(3, filled(headings)))
            body = _as_wide(chain(top[at + 1 :], rows), headings)
            grids.append(Grid(source, line, headings, body, sheet=page.title))
    if not grids:
        raise FileError(path, None, f"the {'workbook' if sheet is None else 'sheet'} is empty")
    return grids


def _as_wide(rows: Iterable[Row], headings: list[str]) -> Iterator[Row]:
    """Pad or cut each row to the header's width. In a sheet, cells beyond it are only notes."""
    width = len(headings)
    return ((line, [*cells, *[""] * (width - len(cells))][:width]) for line, cells in rows)


def _sheet_rows(path: Path, page: Any) -> Iterator[Row]:
    page.reset_dimensions()  # some programs state too few rows
    values = enumerate(page.iter_rows(values_only=True), 1)
    while True:
        with _as_workbook(path):
            batch = [(line, list(map(cell_text, cells))) for line, cells in islice(values, 1024)]
        if not batch:
            return
        yield from (row for row in batch if any(row[1]))


@contextmanager
def _as_workbook(path: Path) -> Iterator[None]:
    """Turn the many errors that a damaged workbook can raise into one FileError."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # of styles and extensions
        try:
            yield
        except MemoryError:
            raise
        except Exception as error:
            cause = (
                f"cannot be read as an xlsx workbook ({str(error)[:100]}); save it as one, or CSV"
            )
            raise FileError(path, None, cause) from None
