"""A log's ranking, as a table for the terminal and as CSV."""

from __future__ import annotations

import csv
import io
from typing import TYPE_CHECKING

from rich.console import Console
from rich.text import Text

from arena.views.logs.summary import range_meaning, ranking_cells, strictness_line
from arena.views.terminal.console import paragraph, text_width
from arena.views.terminal.text_table import GAP, column_widths, padded
from arena.views.terminal.text_width import fitted

if TYPE_CHECKING:
    from arena.logs.analysis import Analysis

_LEAST_ROWS = 8
_NAME_COLUMN, _NARROWEST_NAME = 1, 12
_LINES_AROUND = 4  # The headings, two notes and the next prompt take a line each.


def show_ranking(console: Console, analysis: Analysis, lines: int | None) -> None:
    """Print the ranking in about `lines` lines, or all of it if that is None."""
    rows = analysis.ranking
    most = None if lines is None else max(_LEAST_ROWS, lines - _LINES_AROUND)
    table = ranking_cells(rows, most)
    if console.file.isatty():
        table = _with_names_cut(table, text_width(console))
    for at, (rank, name, *figures) in enumerate(padded(table, left=[_NAME_COLUMN])):
        is_heading = at == 0
        line = Text(GAP + rank + GAP, "bold" if is_heading else "")
        line.append(name, "" if is_heading else "cyan")
        line.append(GAP + GAP.join(figures))
        console.print(line, soft_wrap=True)
    more = len(rows) + 1 - len(table)
    cut = f"{more:,} more with --all. " if more else ""
    paragraph(console, cut + range_meaning(analysis), "dim")
    if strictness := strictness_line(analysis):
        paragraph(console, strictness)


def _with_names_cut(table: list[list[str]], width: int) -> list[list[str]]:
    """Shorten the names, if the table would be wider than `width`."""
    widths = column_widths(table)
    excess = sum(widths) + len(GAP) * len(widths) - width
    if excess <= 0:
        return table
    room = max(_NARROWEST_NAME, widths[_NAME_COLUMN] - excess)
    return [[rank, fitted(name, room).plain, *figures] for rank, name, *figures in table]


def ranking_csv(analysis: Analysis) -> str:
    from arena.views.tournament.exports import spreadsheet_cell

    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(analysis.ranking[0])
    writer.writerows(map(spreadsheet_cell, row.values()) for row in analysis.ranking)
    return text.getvalue()
