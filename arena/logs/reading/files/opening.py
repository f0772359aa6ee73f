"""Recognizes a log's format by its content, and opens it. All but workbooks are read here."""

import csv
import os
import re
import sys
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import partial
from itertools import chain, islice
from operator import itemgetter
from pathlib import Path
from typing import Any

from arena.logs.reading.files import table
from arena.logs.reading.files.table import Body, Grid, IsHeader, NumberedCells, Source
from arena.support import FileError, InputError, InputWarning, brief, read_lines, report
from arena.support.textfile import MAX_LINE_LENGTH, NotJSON, parse_object

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_JSON_LIST = re.compile(r"\s*\[\s*(\{|\]|$)")

Line = tuple[int, str]

_DELIMITERS = ",;\t|"
_MOST_HEADER_LINES = 20
_reader = partial(csv.reader, skipinitialspace=True)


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
        return [_memory_grid(log)]
    lines, start = stack.enter_context(closing(read_lines(path))), []
    for line in lines:
        start.append(line)
        if line[1].strip():
            break
    first, source = start[-1][1] if start else "", Source(str(path))
    if first.lstrip().startswith("{"):
        return [_json_lines_grid(source, chain(start, lines))]
    if _JSON_LIST.match(first):
        return [_json_list_grid(path, chain(start, lines))]
    stack.enter_context(_long_cells())
    return [_delimited_grid(source, chain(start[-1:], lines), is_header)]


def _signature(path: Path) -> bytes:
    """Return a file's first four bytes, or nothing if they cannot safely be read."""
    with suppress(OSError):  # The error is reported later, when the file is read as text.
        if path.is_file():  # A pipe can be read only once.
            with path.open("rb") as file:
                return file.read(4)
    return b""


@contextmanager
def _long_cells() -> Iterator[None]:
    """Raise the csv module's limit on a cell's length, and restore it, since it is global."""
    before = csv.field_size_limit(MAX_LINE_LENGTH)
    try:
        yield
    finally:
        csv.field_size_limit(before)


def _delimited_grid(source: Source, lines: Iterator[Line], is_header: IsHeader) -> Grid:
    """Read lines as a grid. The header is the first row that `is_header` accepts, if any."""
    top = list(islice(lines, table.MOST_TITLE_LINES + _MOST_HEADER_LINES))
    texts = [text for _, text in top]
    if not "".join(texts).strip():
        raise source.error(None, "the file is empty")
    known = (
        (at, delimiter)
        for at in range(min(len(top), table.MOST_TITLE_LINES))
        for delimiter in _DELIMITERS
        if is_header(_record(texts, at, delimiter)[0])
    )
    at, delimiter = next(known, None) or _likeliest(texts)
    headings, height = _record(texts, at, delimiter)
    above = [(number, _record([text], 0, delimiter)[0]) for number, text in top[:at]]
    table.doubt_titles(source, above, len(headings))
    below = texts[at + height :]
    body: Iterable[str] = chain(below, map(itemgetter(1), lines))
    if _has_row_names(headings, below, delimiter):
        headings = ["", *headings]
        body = map(_without_escapes, body)
    rows = _rows(source, body, delimiter, top[at][0] + height)
    return Grid(source, top[at][0], headings, rows, delimiter)


def _without_escapes(line: str) -> str:
    """Turn the backslash-escaped quotes that R's `write.table` writes into CSV's doubled quotes."""
    return line.replace('\\"', '""')


def _record(texts: Sequence[str], at: int, delimiter: str) -> tuple[list[str], int]:
    """Return the cells of the row that starts at `texts[at]`, and how many lines it spans."""
    for height, strict in ((_MOST_HEADER_LINES, True), (1, False)):
        part = (text[:1_000_000] for text in texts[at : at + height])
        reader = _reader(part, delimiter=delimiter, strict=strict)
        try:
            return next(reader, []), reader.line_num
        except csv.Error:
            continue
    return [], 1


def _records(texts: Sequence[str], delimiter: str) -> list[NumberedCells]:
    """The rows that are not blank, each with its index in `texts`."""
    rows, at = list[NumberedCells](), 0
    while at < len(texts):
        cells, height = _record(texts, at, delimiter)
        if table.filled(cells):
            rows.append((at, cells))
        at += height
    return rows


def _likeliest(texts: Sequence[str]) -> tuple[int, str]:
    """Guess the header's index and the delimiter, when no row has known headings.

    The delimiter is the one that splits the most rows into the same number of cells.
    """

    def evenness(delimiter: str) -> tuple[bool, int, int]:
        rows = _records(texts, delimiter)
        widths = Counter(len(cells) for _, cells in rows if len(cells) > 1)
        width, count = (widths.most_common(1) or [(0, 0)])[0]
        # Names often contain spaces, so a space is the delimiter only if nothing else fits.
        return delimiter != " " and 2 * count >= len(rows) > 0, count, width

    delimiter = max(_DELIMITERS + " ", key=evenness)
    rows = [row for row in _records(texts, delimiter) if not texts[row[0]].startswith("# ")]
    return rows[table.likeliest_header(rows)][0] if rows else 0, delimiter


def _has_row_names(headings: list[str], below: Sequence[str], delimiter: str) -> bool:
    """Return whether each row starts with a unique name that has no heading, as R writes them."""
    rows = _records([_without_escapes(text) for text in below], delimiter)[:_MOST_HEADER_LINES]
    if not rows or any(len(cells) != len(headings) + 1 for _, cells in rows):
        return False
    names = {cells[0] for _, cells in rows}
    if len(names) < len(rows) or not any(cells[-1].strip() for _, cells in rows):
        return False
    # An extra comma is more often part of a name, so with commas row numbers alone are no proof.
    numbered = delimiter != "," and all(name.isdigit() for name in names)
    return numbered or names <= set(headings) or all(below[at].startswith('"') for at, _ in rows)


def _rows(source: Source, texts: Iterable[str], delimiter: str, first: int) -> Body:
    """Yield each row with its line number, and reject those that are not valid CSV."""
    latest = ""

    def remembering_latest() -> Iterator[str]:
        nonlocal latest
        for text in texts:
            latest = text
            yield text

    reader = _reader(remembering_latest(), delimiter=delimiter, strict=True)
    line = first
    while True:
        try:
            for cells in reader:
                yield line, cells
                line = first + reader.line_num
            return
        except csv.Error as error:
            cause = f"not valid CSV: {error}; check its quotes"
            if first + reader.line_num > line + 1:
                # An open quote has swallowed later rows, so skipping this one would lose them.
                raise source.error(line, cause) from None
        try:  # The only fault may be spaces after a closing quote, so try again without them.
            closed = re.sub(f'" +(?={re.escape(delimiter)}|$)', '"', latest)
            yield line, next(csv.reader([closed], reader.dialect))
        except csv.Error:
            source.reject(line, cause)
        line += 1


def _records_grid(source: Source, records: Iterable[tuple[int, Any]]) -> Grid:
    """Make a grid of numbered records, with a column for each key that any of them has."""
    keys: dict[Any, None] = {}
    rows = []
    for line, record in records:
        if not isinstance(record, Mapping):
            source.reject(line, f"expected a record with named fields, not {brief(record)}")
            continue
        if not record.keys() <= keys.keys():
            keys.update(dict.fromkeys(record))
        rows.append((line, [sys.intern(str(table.cell_text(record.get(key)))) for key in keys]))
        if line % table.ROWS_PER_REPORT == 0:
            report(f"read {line:,} records")
    if not rows:
        source.settle(None)
        raise source.error(None, "there are no rounds in it")
    whole = ((line, cells + [""] * (len(keys) - len(cells))) for line, cells in rows)
    return Grid(source, None, list(map(table.cell_text, keys)), whole)


def _json_lines_grid(source: Source, lines: Iterable[Line]) -> Grid:
    def records() -> Iterator[tuple[int, Any]]:
        for number, line in lines:
            try:
                if line.strip():
                    yield number, parse_object(line)
            except InputError as error:
                source.reject(number, error)

    return _records_grid(source, records())


def _json_list_grid(path: Path, lines: Iterable[Line]) -> Grid:
    try:
        # `parse_object` takes only objects, so the list is wrapped in one, which adds a line.
        records = parse_object('{"":\n' + "".join(line for _, line in lines) + "}")[""]
    except InputError as error:
        line = error.line - 1 if isinstance(error, NotJSON) else None
        raise FileError(path, line, error) from None
    return _records_grid(Source(str(path), "record"), enumerate(records, 1))


def _memory_grid(data: Any) -> Grid:
    """Make a grid of a pandas or Polars DataFrame, or of any collection of dicts."""
    if hasattr(data, "itertuples"):
        index = [name or "" for name in data.index.names]
        index = ["" if name in data.columns else name for name in index]
        headings, values = [*index, *data.columns], data.itertuples(name=None)
        if len(index) > 1:
            values = ((*names, *cells) for names, *cells in values)
    elif hasattr(data, "iter_rows") and hasattr(data, "columns"):
        headings, values = data.columns, data.iter_rows()
    elif isinstance(data, Iterable) and not isinstance(data, Mapping | bytes):
        return _records_grid(Source("the records", "record"), enumerate(data, 1))
    else:
        raise InputError(f"expected a path, a DataFrame or a list of dicts, not {brief(data)}")
    rows = ((line, list(map(table.cell_text, cells))) for line, cells in enumerate(values, 1))
    return Grid(Source("the DataFrame", "row"), None, list(map(table.cell_text, headings)), rows)
