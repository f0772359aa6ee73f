"""A CSV file as people save it: any delimiter, a title above the header, headings in any case."""

from __future__ import annotations

import csv
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, islice
from operator import itemgetter
from pathlib import Path

from arena.support.errors import InputError, brief, unknown_name
from arena.support.progress import report
from arena.support.textfile import FileError, read_lines, warn_of

Shape = tuple[str, ...]

_DELIMITERS = ",;\t|"
_MOST_TITLE_LINES = 100


def tidy(cell: str) -> str:
    """A cell without the spaces around it, and with each accent written in one way."""
    return (
        cell.strip()
        if cell.isascii()
        else unicodedata.normalize("NFC", cell.strip().strip("\ufeff\u200b").strip())
    )


def _heading(cell: str) -> str:
    return " ".join(tidy(cell).casefold().split())


def parse_columns(text: str | None) -> dict[str, str]:
    """`buyer=advertiser,won=shown` as a dict."""
    columns = {}
    for pair in text.split(",") if text else ():
        ours, equals, theirs = pair.partition("=")
        if not equals or not theirs.strip():
            raise InputError(f"--columns takes pairs such as buyer=advertiser, not {brief(pair)}")
        columns[ours] = theirs
    return columns


class Table:
    """Finds the header that has one of `shapes`. Iterating gives each row's line and cells."""

    def __init__(self, path: Path, shapes: Sequence[Shape], columns: Mapping[str, str]) -> None:
        self.path = path
        self._wanted = {
            name: _heading(columns.get(name, name)) for shape in shapes for name in shape
        }
        lines = read_lines(path)
        top = list(islice(lines, _MOST_TITLE_LINES))
        for at, (number, line) in enumerate(top):
            for delimiter in _DELIMITERS:
                headings = [_heading(cell) for cell in _split(line, delimiter)]
                self.shapes = [
                    s for s in shapes if all(self._wanted[name] in headings for name in s)
                ]
                if self.shapes:
                    self.delimiter, self._headings, self.header_line = delimiter, headings, number
                    self._body = chain(top[at + 1 :], lines)
                    self._refuse_rows_above(top[:at])
                    return
        raise self._no_header(top, shapes)

    def has(self, heading: str) -> bool:
        return heading in self._headings

    def rows(self, shape: Shape) -> Iterator[tuple[int, tuple[str, ...]]]:
        """The cells are as they stand in the file, in the order of `shape`."""
        wanted = [self._wanted[name] for name in shape]
        for heading in wanted:
            if self._headings.count(heading) > 1 or wanted.count(heading) > 1:
                raise FileError(
                    self.path,
                    self.header_line,
                    f"the column {brief(heading)} is ambiguous: it stands twice",
                )
        places = [self._headings.index(heading) for heading in wanted]
        pick, width = itemgetter(*places), len(self._headings)
        texts = (text for _, text in self._body)
        reader = csv.reader(texts, delimiter=self.delimiter, skipinitialspace=True, strict=True)
        line = self.header_line + 1
        try:
            for row in reader:
                if len(row) != width:
                    row = self._fitted(row, line, max(places))
                cells = pick(row)
                if (cells[0].strip() and cells[0].strip().casefold() != wanted[0]) or self._is_data(
                    row, line
                ):
                    yield line, cells
                line = self.header_line + reader.line_num + 1
                if not line & 0x3FFF:
                    report(f"read {line:,} rows")
        except csv.Error as error:
            raise FileError(self.path, line, f"not valid CSV: {error}; check its quotes") from None

    def _fitted(self, row: list[str], line: int, last_needed: int) -> list[str]:
        width = len(self._headings)
        if "".join(row[width:]).strip():
            cause = f"it has {len(row)} cells and the header {width}"
            raise FileError(
                self.path, line, f"{cause}; quote a cell that has '{self.delimiter}' in it"
            )
        # Some programs leave out empty cells at the end of a row, but not several that matter.
        if len(row) < last_needed and "".join(row).strip():
            raise FileError(self.path, line, f"it has {len(row)} of the header's {width} cells")
        return (row + [""] * width)[:width]

    def _is_data(self, row: list[str], line: int) -> bool:
        if [_heading(cell) for cell in row] == self._headings:
            warn_of(self.path, line, "the header stands again, and is passed over")
            return False
        return bool("".join(row).strip())

    def _refuse_rows_above(self, above: list[tuple[int, str]]) -> None:
        """A title has a cell or two. Lines as full as the header may be rows that were sorted."""
        for number, line in above:
            cells = [cell for cell in _split(line, self.delimiter) if cell.strip()]
            if len(cells) >= len(self._headings) and not line.lstrip().startswith("#"):
                warn_of(self.path, number, "above the header, so taken for a title")
                return

    def _no_header(self, top: list[tuple[int, str]], shapes: Sequence[Shape]) -> FileError:
        splits = [
            (number, _split(line, d))
            for number, line in top[:10]
            if line.strip()
            for d in _DELIMITERS
        ]
        if not splits:
            return FileError(self.path, None, "the file is empty")
        number, cells = max(splits, key=lambda split: len(split[1]))
        options = " or ".join(",".join(self._wanted[name] for name in shape) for shape in shapes)
        found = brief([tidy(cell) for cell in cells])
        return FileError(
            self.path,
            number,
            f"expected the headings {options}, not {found}; map others with --columns",
        )


def checked_columns(columns: Mapping[str, str], known: Sequence[str]) -> dict[str, str]:
    for name in columns:
        if _heading(name) not in known:
            raise unknown_name("column", name, known)
    return {_heading(name): heading for name, heading in columns.items()}


def _split(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line[:100_000]], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []
