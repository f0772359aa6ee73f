"""A table, with a writer for each format. Every writer escapes its cells, so text stays text."""

import csv
import io
import re
from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import starmap

from arena.support.html import element
from arena.support.text import printable

GAP = "  "  # between two columns of plain text

_LATEX = {
    **{char: f"\\{char}" for char in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "±": r"$\pm$",
    "[": "{[}",
    "]": "{]}",
}
# What Markdown reads as markup, and what GitHub would turn into a link or an emoji.
_MARKDOWN = re.compile(r"[\\`*_\[\]|~$!#@]|:(?=\S)|(?<=www)\.")
_HTML = {"&": "&amp;", "<": "&lt;", ">": "&gt;"}


@dataclass(frozen=True, slots=True)
class Table:
    """Headings and rows. The columns whose numbers are in `left` are aligned to the left."""

    headings: Sequence[str]
    rows: Sequence[Sequence[object]]
    left: Container[int] = ()

    def widths(self) -> list[int]:
        """Return each column's width in a terminal's cells, of which some characters take two."""
        from rich.cells import cell_len  # A plugin's process has no need to load this.

        columns = zip(*self._cells(printable), strict=True)
        return [max(map(cell_len, column)) for column in columns]

    def padded(self) -> list[list[str]]:
        """Return the headings and then the rows, with each cell padded to its column's width."""
        from rich.cells import cell_len

        widths = self.widths()

        def pad(column: int, cell: str) -> str:
            padding = " " * (widths[column] - cell_len(cell))
            return cell + padding if column in self.left else padding + cell

        return [list(starmap(pad, enumerate(row))) for row in self._cells(printable)]

    def lines(self) -> list[str]:
        return [GAP.join(row).rstrip() for row in self.padded()]

    def html(self) -> str:
        def line(kind: str, cells: Sequence[object]) -> str:
            styles = self._by_side(' style="text-align:left"', "")
            return f"<tr>{''.join(map(partial(element, kind), cells, styles))}</tr>"

        head, body = line("th", self.headings), "\n".join(line("td", row) for row in self.rows)
        return f"<table><thead>{head}</thead><tbody>\n{body}\n</tbody></table>"

    def markdown(self) -> list[str]:
        head, *body = self._cells(markdown_text)
        return [f"| {' | '.join(row)} |" for row in (head, self._by_side("---", "---:"), *body)]

    def latex(self, caption: str) -> list[str]:
        """Return the lines of a floating table, which needs no LaTeX package."""
        head, *body = (" & ".join(row) + r" \\" for row in self._cells(_latex_text))
        start = rf"\begin{{tabular}}{{{''.join(self._by_side('l', 'r'))}}}"
        tabular = [start, r"\hline", head, r"\hline", *body, r"\hline", r"\end{tabular}"]
        ending = [rf"\caption{{{_latex_text(caption)}}}", r"\end{table}"]
        return [r"\begin{table}", r"\centering", *tabular, *ending]

    def csv(self) -> str:
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(self._cells(spreadsheet_cell))
        return text.getvalue()

    def _cells(self, escape: Callable[[object], str]) -> list[list[str]]:
        return [list(map(escape, row)) for row in (self.headings, *self.rows)]

    def _by_side(self, left: str, right: str) -> list[str]:
        return [left if column in self.left else right for column in range(len(self.headings))]


def table_of(records: Sequence[Mapping[str, object]]) -> Table:
    """Return a table of dicts that all have the same keys."""
    headings = list(records[0]) if records else []
    return Table(headings, [[record[key] for key in headings] for record in records])


def flat_cell(value: object) -> object:
    """Turn a list into one cell: its value if all are equal, and otherwise all of them."""
    if isinstance(value, list):
        return value[0] if len(set(value)) == 1 else "; ".join(map(str, value))
    return str(value) if isinstance(value, str) else value


def spreadsheet_cell(value: object) -> str:
    """Return `value` in a form that a spreadsheet will not run as a formula."""
    text = "" if value is None else printable(value)
    is_formula = isinstance(value, str) and text.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{text}" if is_formula else text


def markdown_text(text: object) -> str:
    escaped = _MARKDOWN.sub(lambda found: f"\\{found[0]}", printable(text))
    return escaped.translate(str.maketrans(_HTML))


def _latex_text(text: object) -> str:
    return printable(text).translate(str.maketrans(_LATEX))
