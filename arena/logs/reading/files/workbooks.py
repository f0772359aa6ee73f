"""Reads the sheets of an xlsx workbook. Importing this loads openpyxl.

openpyxl's public way to stream a sheet fills in every row and column that the file skips, so one
cell far away can cost billions of steps. It also hides merged cells, and which values come from
formulas. So this module uses the parser underneath it, and pyproject.toml caps openpyxl's version.
"""

import re
import warnings
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cached_property
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

from openpyxl import load_workbook
from openpyxl.utils import range_boundaries  # type: ignore[import-untyped]
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser  # type: ignore[import-untyped]

from arena.logs.reading.files import table
from arena.logs.reading.files.table import Body, Grid, IsHeader, Source
from arena.support import FileError, brief, unknown_name

SparseRow = tuple[int, dict[int, str]]  # a row's number, and the text of its cells by column

_MERGED_RANGE = re.compile(rb"""mergeCell\s+ref=["']([A-Z]+[0-9]+:[A-Z]+[0-9]+)["']""")
_ASKS_FOR_CALCULATION = re.compile(rb"""fullCalcOnLoad=["'](1|true)["']""")
_CHUNK_BYTES, _OVERLAP_BYTES = 1 << 20, 200
_BATCH_ROWS = 1_024


class _Merge(NamedTuple):
    """A cell that is merged over several rows."""

    first_row: int
    last_row: int
    column: int


def sheet_grids(path: Path, sheet: str | None, is_header: IsHeader, stack: ExitStack) -> list[Grid]:
    """Return a grid for the named sheet, or else for each visible sheet that is not empty."""
    with _as_workbook(path):
        # Given a path, openpyxl would judge the format by its suffix.
        file = stack.enter_context(path.open("rb"))
        pages = load_workbook(file, read_only=True, data_only=True).worksheets
    if sheet is None:
        pages = [page for page in pages if page.sheet_state == "visible"]
    else:
        titles = [page.title for page in pages]
        pages = [page for page in pages if page.title.casefold() == str(sheet).casefold()]
        if not pages:
            raise FileError(path, None, unknown_name("sheet", sheet, titles))
    grids = [grid for page in pages if (grid := _Sheet(path, page).grid(is_header))]
    if not grids:
        raise FileError(path, None, f"the {'workbook' if sheet is None else 'sheet'} is empty")
    return grids


class _Sheet:
    def __init__(self, path: Path, page: Any) -> None:
        self._path, self._page = path, page

    def grid(self, is_header: IsHeader) -> Grid | None:
        """Return the sheet's table, or None if the sheet is empty."""
        source = Source(f"{self._path}, sheet {brief(self._page.title)}", "row")
        rows = self._rows()
        top = list(islice(rows, table.MOST_TITLE_LINES))
        if not top:
            return None
        columns = sorted({column for _, cells in top for column, text in cells.items() if text})
        titles = list(_in_columns(top, columns))
        at = next((at for at, (_, cells) in enumerate(titles) if is_header(cells)), None)
        if at is None:
            at = table.likeliest_header(titles)
        line, header = top[at]
        table.doubt_titles(source, titles[:at], max(3, table.filled(titles[at][1])))
        # Cells to the right of the header are only notes.
        columns = [column for column in columns if column <= max(header)]
        headings = [header.get(column, "") for column in columns]
        body = self._unmerged(chain(top[at + 1 :], rows), columns)
        return Grid(source, line, headings, _in_columns(body, columns), sheet=self._page.title)

    def _unmerged(self, rows: Iterable[SparseRow], columns: list[int]) -> Iterator[SparseRow]:
        """Repeat the text of each merged cell in all of its rows that have other data."""
        waiting, wanted = deque(sorted(self._merges())), set(columns)
        current: dict[int, tuple[int, str]] = {}  # by column, a merge's last row and its text
        for line, cells in rows:
            while waiting and waiting[0].first_row <= line:
                merge = waiting.popleft()
                text = cells.get(merge.column, "") if merge.first_row == line else ""
                current[merge.column] = merge.last_row, text
            if any(text for column, text in cells.items() if column in wanted):
                current = {column: held for column, held in current.items() if held[0] >= line}
                yield line, cells | {column: text for column, (_, text) in current.items()}

    def _merges(self) -> set[_Merge]:
        """The file lists these after the last row, so a quick search finds them beforehand."""
        merges, tail = set(), b""
        with _as_workbook(self._path), self._page._get_source() as xml:
            while chunk := xml.read(_CHUNK_BYTES):
                for cells in _MERGED_RANGE.findall(tail + chunk):
                    column, first_row, _, last_row = range_boundaries(cells.decode())
                    if first_row < last_row:
                        merges.add(_Merge(first_row, last_row, column))
                tail = chunk[-_OVERLAP_BYTES:]
        return merges

    def _rows(self) -> Iterator[SparseRow]:
        """Yield the rows that have any text."""
        parsed = self._parse()
        while True:
            # Entering this context for every row would be slow, so rows are read in batches.
            with _as_workbook(self._path):
                batch = [
                    (line, {cell["column"]: self._text(cell) for cell in cells})
                    for line, cells in islice(parsed, _BATCH_ROWS)
                ]
            if not batch:
                return
            yield from (row for row in batch if any(row[1].values()))

    def _text(self, cell: dict[str, Any]) -> str:
        if cell["is_formula"]:
            # A formula that gave the empty string has no value either, but has the type "str".
            has_no_value = cell["value"] is None and cell["data_type"] != "str"
            if has_no_value or (cell["value"] == 0 and cell["column"] in self._placeholder_columns):
                return table.UNCALCULATED
        return table.cell_text(cell["value"])

    @cached_property
    def _placeholder_columns(self) -> set[int]:
        """The columns in which a formula's 0 only stands in for a result.

        A library that cannot calculate, such as XlsxWriter, stores 0 and asks whatever opens the
        file to calculate it. Its user may have supplied the true results, which are seldom all 0.
        """
        archive = self._page.parent._archive
        parts = [name for name in archive.namelist() if name.endswith("/workbook.xml")]
        if not any(_ASKS_FOR_CALCULATION.search(archive.read(part)) for part in parts):
            return set()
        with_formulas, with_results = set(), set()
        for _, cells in self._parse():
            for cell in cells:
                if cell["is_formula"]:
                    with_formulas.add(cell["column"])
                    if cell["value"]:
                        with_results.add(cell["column"])
        return with_formulas - with_results

    def _parse(self) -> Iterator[tuple[int, list[dict[str, Any]]]]:
        page, book = self._page, self._page.parent
        with page._get_source() as xml:
            yield from _FormulaParser(
                xml,
                page._shared_strings,
                data_only=True,
                epoch=book.epoch,
                date_formats=book._date_formats,
                timedelta_formats=book._timedelta_formats,
            ).parse()


class _FormulaParser(WorkSheetParser):  # type: ignore[misc]
    """Gives each cell's stored value, and also says whether it comes from a formula."""

    def parse_cell(self, element: Any) -> dict[str, Any]:
        cell: dict[str, Any] = super().parse_cell(element)
        cell["is_formula"] = element.find(FORMULA_TAG) is not None
        return cell


def _in_columns(rows: Iterable[SparseRow], columns: list[int]) -> Body:
    return ((line, [cells.get(column, "") for column in columns]) for line, cells in rows)


@contextmanager
def _as_workbook(path: Path) -> Iterator[None]:
    """Turn the many errors that a damaged workbook can raise into one FileError."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # It warns of styles and extensions.
        try:
            yield
        except MemoryError:
            raise
        except Exception as error:
            cause = f"cannot be read as an xlsx workbook ({str(error)[:100]})"
            raise FileError(path, None, f"{cause}; save it as one, or CSV") from None
