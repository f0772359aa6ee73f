"""A log's ranking, as a table for the terminal and as CSV."""

from __future__ import annotations

import csv
import io
from typing import TYPE_CHECKING

from rich.cells import cell_len, set_cell_size
from rich.console import Console
from rich.text import Text

from arena.views.logs.summary import range_meaning, ranking_cells, strictness_line
from arena.views.terminal.console import paragraph, text_width

if TYPE_CHECKING:
    from arena.logs.analysis import Analysis

_LEAST_ROWS = 8
_LINES_AROUND = 4  # The headings, two notes and the next prompt take a line each.


def show_ranking(console: Console, analysis: Analysis, lines: int | None) -> None:
    """Print the ranking in about `lines` lines, or all of it if that is None."""
    rows = analysis.ranking
    most = None if lines is None else max(_LEAST_ROWS, lines - _LINES_AROUND)
    table = ranking_cells(rows, most)
    widths = [max(map(cell_len, column)) for column in zip(*table, strict=True)]
    spare = text_width(console) - sum(widths) - 2 * len(widths)
    if console.file.isatty():
        widths[1] = max(12, widths[1] + spare) if spare < 0 else widths[1]
    for at, (rank, name, *figures) in enumerate(table):
        name = name if cell_len(name) <= widths[1] else set_cell_size(name, widths[1] - 1) + "…"
        line = Text(f"  {rank:>{widths[0]}}  ", "" if at else "bold")
        line.append(set_cell_size(name, widths[1]), "cyan" if at else "")
        line.append("".join(f"  {f:>{w}}" for f, w in zip(figures, widths[2:], strict=True)))
        console.print(line, soft_wrap=True)
    more = len(rows) + 1 - len(table)
    cut = f"{more:,} more with --all. " if more else ""
    paragraph(console, cut + range_meaning(analysis), "dim")
    if strictness := strictness_line(analysis):
        paragraph(console, strictness)


def ranking_csv(analysis: Analysis) -> str:
    from arena.views.tournament.exports import spreadsheet_cell

    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(analysis.ranking[0])
    writer.writerows(map(spreadsheet_cell, row.values()) for row in analysis.ranking)
    return text.getvalue()
