"""A table: the grid of its cells, its columns by heading, and the source that its errors name."""

import sys
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property, lru_cache
from itertools import accumulate, chain, islice
from operator import itemgetter
from typing import Any

from arena.logs.reading.columns.cells import folded, is_missing, tidy, words_of
from arena.logs.reading.parsers.round_labels import round_label
from arena.support import FileError, brief, counted, listed, plural, report, warn_of

NumberedCells = tuple[int, Sequence[str]]  # its line, and its cells
Body = Iterator[NumberedCells]
Chosen = Iterator[tuple[int, tuple[str, ...]]]  # rows with only the cells of some columns
IsHeader = Callable[[Sequence[str]], object]  # Its result counts as true or false.

MOST_TITLE_LINES = 100
ROWS_PER_REPORT = 16_384
NESTED = "\0"  # This stands for a cell that holds a list or a dict. No text file can contain it.
# This stands for a formula that has no result. `str.strip` removes these control characters, so
# the cell counts as empty wherever nothing checks for it.
UNCALCULATED = "\x1c\x1d\x1e\x1f"
NEVER_CALCULATED = (
    "its formulas were never calculated; open the workbook in a spreadsheet program, "
    "recalculate it, and save it"
)

_MOST_CAUSE_CHARACTERS = 300
_MOST_RUNS = 100

_SAMPLE_ROWS = 500


@dataclass(slots=True)
class Source:
    """A file, a sheet or a table in memory. It collects bad rows, to report them all at once."""

    name: str
    noun: str = "line"
    bad: dict[int, str] = field(default_factory=dict)

    def error(self, line: int | None, cause: str) -> FileError:
        if line is None or self.noun == "line":
            return FileError(self.name, line, cause)
        return FileError(f"{self.name}, {self.noun} {line}", None, cause)

    def warn(self, line: int | None, cause: str) -> None:
        error = self.error(line, cause)
        warn_of(error.path, error.line, cause)

    def reject(self, line: int, cause: object) -> None:
        """Note a bad row. Only the first cause for each line is kept."""
        self.bad.setdefault(line, str(cause))

    def settle(self, skip: bool | None) -> None:
        """Raise an error for any bad rows, or only warn of them if `skip` is true.

        If `skip` is None the rows cannot be skipped, so the error does not suggest it.
        """
        if not self.bad:
            return
        first, count = min(self.bad), counted(len(self.bad), "bad row")
        if skip:
            self.warn(None, f"skipped {count}: {self.noun} {first}: {self._causes()}")
            return
        these = f"these {count}" if len(self.bad) > 1 else "it"
        advice = "" if skip is None else f"; --skip-bad-rows goes on without {these}"
        raise self.error(first, self._causes() + advice)

    def _causes(self) -> str:
        """Describe the bad rows, grouped by cause. Past a length limit, give only their numbers."""
        groups: dict[str, list[int]] = {}
        for line in sorted(self.bad):
            groups.setdefault(self.bad[line], []).append(line)
        told, rest = "", list[int]()
        for cause, (line, *more) in groups.items():
            if told and len(told) + len(cause) > _MOST_CAUSE_CHARACTERS:
                rest += [line, *more]
                continue
            told += f"; {self.noun} {line}: {cause}" if told else cause
            told += f" (also {self._numbers(more)})" if more else ""
        return told + (f"; also bad: {self._numbers(sorted(rest))}" if rest else "")

    def _numbers(self, lines: list[int]) -> str:
        return f"{plural(self.noun, len(lines))} {runs(lines, _MOST_RUNS)}"


@dataclass(slots=True)
class Grid:
    """A header and the rows under it, all as text."""

    source: Source
    line: int | None
    headings: list[str]
    rows: Body
    delimiter: str = ","
    sheet: str | None = None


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


def runs(numbers: Iterable[int], most: int) -> str:
    """Describe sorted numbers as ranges, such as `2-4 and 7`."""
    found: list[list[int]] = []
    for number in numbers:
        if found and found[-1][1] == number - 1:
            found[-1][1] = number
        else:
            found.append([number, number])
    return listed((f"{a}-{b}" if a < b else str(a) for a, b in found), most=most)


def filled(cells: Sequence[str]) -> int:
    """Count the cells that are not blank."""
    return sum(bool(tidy(cell)) for cell in cells)


def likeliest_header(rows: Sequence[NumberedCells]) -> int:
    """Return the index of the first row that is about as full as most. A title is less full."""
    counts = [filled(cells) for _, cells in rows]
    full = sorted(filter(None, counts)) or [0]
    usual = full[len(full) // 2]
    full_enough = [at for at, count in enumerate(counts) if count >= max(min(2, usual), usual - 1)]
    ends = [
        max((at for at, cell in enumerate(cells) if cell.strip()), default=0) for _, cells in rows
    ]
    # A row that ends well before the next one holds headings of groups of columns, so skip it.
    return next(at for at in full_enough if at == full_enough[-1] or ends[at] + 2 > ends[at + 1])


def doubt_titles(source: Source, above: Iterable[NumberedCells], width: int) -> None:
    """Warn if a row above the header is as full as the header: it may be data sorted above it."""
    for line, cells in above:
        if filled(cells) >= width and not cells[0].lstrip().startswith("#"):
            source.warn(line, "above the header, so taken for a title")
            return


@dataclass(frozen=True, eq=False)
class Column:
    """A column's position and heading, with a sample of its cells for guessing what it holds."""

    place: int
    heading: str
    _sample: list[Sequence[str]]
    _parts: "tuple[Column, ...] | None" = None

    @property
    def parts(self) -> "tuple[Column, ...]":
        """The table's own columns that this one is read from."""
        return (self,) if self._parts is None else self._parts

    @cached_property
    def places(self) -> list[int]:
        return [part.place for part in self.parts]

    @cached_property
    def words(self) -> frozenset[str]:
        return words_of(self.heading)

    @cached_property
    def cells(self) -> list[str]:
        """The column's cells in the table's first rows."""
        return [tidy(self.joined_cell([row[at] for at in self.places])) for row in self._sample]

    @cached_property
    def values(self) -> frozenset[str]:
        """The distinct values among `cells`, without blank or missing ones."""
        return frozenset(cell for cell in self.cells if cell and not is_missing(cell))

    @property
    def is_uncalculated(self) -> bool:
        """Whether its first rows have a formula that was never calculated."""
        return any(row[at] == UNCALCULATED for row in self._sample for at in self.places)

    def joined_cell(self, cells: Sequence[str], missing: Container[str] = ()) -> str:
        """Return this column's cell, given the cells of its `parts`."""
        return cells[0]


class _JoinedName(Column):
    """Several columns that name one buyer or item together. Some of them may be empty."""

    def joined_cell(self, cells: Sequence[str], missing: Container[str] = ()) -> str:
        names = [name for name in map(tidy, cells) if name]
        if names and all(name in missing or is_missing(name) for name in names):
            return names[0]
        return " ".join(name for name in names if name not in missing)


class _JoinedRound(_JoinedName):
    """Columns that label a round together. With no columns at all, every row is in round 1."""

    def joined_cell(self, cells: Sequence[str], missing: Container[str] = ()) -> str:
        labels = [str(round_label(cell)) for cell in cells]
        for label in labels:
            if not label or is_missing(label):
                return label
        return " ".join(labels) or "1"


def joined(*parts: Column, role: str = "round") -> Column:
    """Return a column that reads several columns as one."""
    kind = _JoinedRound if role == "round" else _JoinedName
    return kind(parts[0].place, "+".join(part.heading for part in parts), parts[0]._sample, parts)


class Table:
    """A grid whose first rows were sampled. Its body can be read only once."""

    def __init__(self, grid: Grid) -> None:
        self.source, self.line, self.delimiter = grid.source, grid.line, grid.delimiter
        self._keys = list(map(folded, grid.headings))
        top, width = list(islice(grid.rows, _SAMPLE_ROWS)), len(self._keys)
        self.body: Body = chain(top, grid.rows)
        self.broken: list[tuple[str, ...]] = []  # the cells of the rows that `rows` rejected
        sample: list[Sequence[str]] = [
            [*cells, *[""] * (width - len(cells))]
            for _, cells in top
            if "".join(cells).strip() and not self._is_header(cells)
        ]
        self.columns = [Column(at, tidy(text), sample) for at, text in enumerate(grid.headings)]
        self.one_round: Column = _JoinedRound(-1, "", sample, ())  # for a log with no round column
        self.has_uncalculated = UNCALCULATED in chain(grid.headings, *(cells for _, cells in top))

    def find(self, heading: str) -> Column | None:
        key = folded(heading)
        return self.columns[self._keys.index(key)] if key in self._keys else None

    def rows(self, columns: Sequence[Column], missing: Container[str] = ()) -> Chosen:
        """Yield each row's line number, and its raw cells in these columns.

        `missing` holds the words that stand for no value in a part of a joined name.
        """
        if any(isinstance(column, _JoinedName) for column in columns):
            return self._joined_rows(columns, missing)
        return self._rows(columns)

    def _joined_rows(self, columns: Sequence[Column], missing: Container[str]) -> Chosen:
        ends = list(accumulate(len(column.parts) for column in columns))
        spans = list(zip(columns, [0, *ends], ends, strict=False))
        first_parts: dict[tuple[Column, str], list[str]] = {}
        warned: set[Column] = set()

        @lru_cache(_SAMPLE_ROWS)
        def joined_cell(column: Column, cells: tuple[str, ...]) -> str:
            name = column.joined_cell(cells, missing)
            if len(cells) > 1 and name and name not in missing and not is_missing(name):
                parts = ["" if tidy(c) in missing else column.joined_cell([c]) for c in cells]
                first = first_parts.setdefault((column, name), parts)
                if first != parts and column not in warned:
                    warned.add(column)
                    one, other = ("+".join(map(brief, each)) for each in (first, parts))
                    cause = f"{one} and {other} are both read as {brief(name)}"
                    self.source.warn(None, f"in {brief(column.heading)}, {cause}")
            return name

        def join(cells: tuple[str, ...]) -> tuple[str, ...]:
            return tuple([joined_cell(column, cells[start:end]) for column, start, end in spans])

        for line, cells in self._rows([part for column in columns for part in column.parts]):
            yield line, join(cells)
        self.broken = list(map(join, self.broken))

    def _rows(self, columns: Sequence[Column]) -> Chosen:
        places = [column.place for column in columns]
        for place in places:
            key = self._keys[place]
            if places.count(place) > 1 or (key and self._keys.count(key) > 1):
                cure = "; give each its own heading" if self._keys.count(key) > 1 else ""
                cause = f"the column {brief(key)} is ambiguous: it stands twice{cure}"
                raise self.source.error(self.line, cause)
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
            elif UNCALCULATED in cells:
                heading = columns[cells.index(UNCALCULATED)].heading
                self.source.reject(line, f"in the column {brief(heading)}, {NEVER_CALCULATED}")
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
