"""The origin of a table's rows, which errors and warnings name, and the grid of its cells."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from arena.logs.reading.columns.cells import tidy
from arena.support.text import counted, listed
from arena.support.textfile import FileError, warn_of

NumberedCells = tuple[int, Sequence[str]]  # its line, and its cells
IsHeader = Callable[[Sequence[str]], bool]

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
        noun = f"{self.noun}s" if len(lines) > 1 else self.noun
        return f"{noun} {runs(lines, _MOST_RUNS)}"


@dataclass(slots=True)
class Grid:
    """A header and the rows under it, all as text."""

    source: Source
    line: int | None
    headings: list[str]
    rows: Iterator[NumberedCells]
    delimiter: str = ","
    sheet: str | None = None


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
