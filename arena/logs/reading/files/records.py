"""Reads the formats whose cells have types: JSON records, dicts and DataFrames."""

import sys
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

from arena.logs.reading.files.source import NESTED, ROWS_PER_REPORT, Grid, Source
from arena.support.errors import InputError, brief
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
