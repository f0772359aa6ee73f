"""A table: finds a grid's columns by heading, and reads chosen columns row by row."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice
from operator import itemgetter

from arena.logs.reading.columns.cells import folded, is_missing, tidy, words_of
from arena.logs.reading.files.source import NESTED, ROWS_PER_REPORT, Grid, Row
from arena.logs.reading.parsers.round_labels import round_label
from arena.support.errors import brief
from arena.support.progress import report

_SAMPLE_ROWS = 500


@dataclass(frozen=True, eq=False)
class Column:
    """A column's position and heading, with a sample of its cells for guessing what it holds."""

    place: int
    heading: str
    _sample: list[Sequence[str]]
    parts: tuple[Column, ...] = ()  # the columns that it joins, such as a season and a race

    @cached_property
    def places(self) -> list[int]:
        return [part.place for part in self.parts or [self]]

    @cached_property
    def words(self) -> frozenset[str]:
        return words_of(self.heading)

    @cached_property
    def cells(self) -> list[str]:
        """The column's cells in the table's first rows."""
        if self.parts:
            return list(map(_as_one, zip(*(part.cells for part in self.parts), strict=True)))
        return [tidy(row[self.place]) for row in self._sample]

    @cached_property
    def values(self) -> frozenset[str]:
        """The distinct values among `cells`, without blank or missing ones."""
        return frozenset(cell for cell in self.cells if cell and not is_missing(cell))


def joined(*parts: Column) -> Column:
    """Return a column that reads several columns as one."""
    return Column(parts[0].place, "+".join(part.heading for part in parts), [], parts)


def _as_one(cells: Sequence[str]) -> str:
    """Join the cells of a joined column. If any of them is missing, so is the result."""
    labels = [str(round_label(cell)) for cell in cells]
    return next((each for each in labels if not each or is_missing(each)), " ".join(labels))


class Table:
    """A grid whose first rows were sampled. Its body can be read only once."""

    def __init__(self, grid: Grid) -> None:
        self.source, self.line, self.delimiter = grid.source, grid.line, grid.delimiter
        self._keys = list(map(folded, grid.headings))
        top, width = list(islice(grid.rows, _SAMPLE_ROWS)), len(self._keys)
        self.body: Iterator[Row] = chain(top, grid.rows)
        self.broken: list[tuple[str, ...]] = []  # the cells of the rows that `rows` rejected
        sample: list[Sequence[str]] = [
            [*cells, *[""] * (width - len(cells))]
            for _, cells in top
            if "".join(cells).strip() and not self._is_header(cells)
        ]
        self.columns = [Column(at, tidy(text), sample) for at, text in enumerate(grid.headings)]

    def find(self, heading: str) -> Column | None:
        key = folded(heading)
        return self.columns[self._keys.index(key)] if key in self._keys else None

    def rows(self, columns: Sequence[Column]) -> Iterator[tuple[int, tuple[str, ...]]]:
        """Yield each row's line number, and its raw cells in these columns."""
        return self._joined_rows(*columns) if columns[0].parts else self._rows(columns)

    def _joined_rows(self, first: Column, *others: Column) -> Iterator[tuple[int, tuple[str, ...]]]:
        count = len(first.parts)
        for line, cells in self._rows([*first.parts, *others]):
            yield line, (_as_one(cells[:count]), *cells[count:])
        self.broken = [(_as_one(cells[:count]), *cells[count:]) for cells in self.broken]

    def _rows(self, columns: Sequence[Column]) -> Iterator[tuple[int, tuple[str, ...]]]:
        places = [column.place for column in columns]
        for place in places:
            key = self._keys[place]
            if places.count(place) > 1 or (key and self._keys.count(key) > 1):
                cure = "; give each its own heading" if self._keys.count(key) > 1 else ""
                raise self.source.error(
                    self.line, f"the column {brief(key)} is ambiguous: it stands twice{cure}"
                )
        pick, width, first = itemgetter(*places), len(self._keys), self._keys[places[0]]
        # A row that starts like the last row of data is neither blank nor a repeated header.
        # Remembering that first cell spares most rows the slower checks.
        lead = None
        for line, row in self.body:
            if len(row) != width:
                fault = self._misfit(row, max(places))
                row = [*row, *[""] * width][:width]
                if fault:
                    self.source.reject(line, fault)
                    self.broken.append(pick(row))
                    continue
            cells = pick(row)
            if NESTED in cells:
                heading = columns[cells.index(NESTED)].heading
                self.source.reject(line, f"{brief(heading)} holds several values, not one")
                self.broken.append(cells)
            elif cells[0] == lead:
                yield line, cells
            elif cells[0].strip().casefold() not in ("", first):
                lead = cells[0]
                yield line, cells
            elif self._is_data(row, line):
                yield line, cells
            if line % ROWS_PER_REPORT == 0:
                report(f"read {line:,} rows")

    def _misfit(self, row: Sequence[str], last_needed: int) -> str | None:
        """Return the fault, if any, in a row that is longer or shorter than the header."""
        width = len(self._keys)
        if "".join(row[width:]).strip():
            cause = f"it has {len(row)} cells and the header {width}"
            return f"{cause}; quote a cell that has '{self.delimiter}' in it"
        # Some programs omit empty cells at the end of a row, so the last needed cell may be absent.
        if len(row) < last_needed and "".join(row).strip():
            return f"it has {len(row)} of the header's {width} cells"
        return None

    def _is_header(self, row: Sequence[str]) -> bool:
        return len(row) == len(self._keys) and all(
            folded(cell) == key for cell, key in zip(row, self._keys, strict=True)
        )

    def _is_data(self, row: Sequence[str], line: int) -> bool:
        if self._is_header(row):
            self.source.warn(line, "the header stands again, and is passed over")
            return False
        return bool("".join(row).strip())
