"""Standings for other programs. In each format, a name stays text."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Sequence

from arena.support.text import printable
from arena.tournament.standings import Board
from arena.views import figures

_LATEX = {
    **{char: f"\\{char}" for char in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "±": r"$\pm$"},
    **{"[": "{[}", "]": "{]}"},
}
_MARKDOWN = re.compile(r"[\\`*_\[\]|~$!#@]|:(?=\S)|(?<=www)\.")
_HTML = {"&": "&amp;", "<": "&lt;", ">": "&gt;"}


def as_csv(boards: Sequence[Board]) -> str:
    """A row for each learner in each setting."""
    rows = []
    for board in boards:
        bracket = {key: board.bracket()[key] for key in ("lower", "upper")}
        for standing in board.learners:
            keys = standing.to_json(board.setting)
            keys = keys.pop("game") | keys | {"seconds_per_move": standing.seconds_per_move}
            keys = keys | bracket
            keys["risk"] = keys.pop("risk")  # new columns go last, for those who read by position
            rows.append({key: spreadsheet_cell(value) for key, value in keys.items()})
    text = io.StringIO()
    writer = csv.DictWriter(text, rows[0], lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def spreadsheet_cell(value: object) -> object:
    if isinstance(value, list):
        value = value[0] if len(set(value)) == 1 else "; ".join(map(str, value))
    if not isinstance(value, str):
        return value
    text = printable(value)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def _markdown(text: object) -> str:
    escaped = _MARKDOWN.sub(lambda found: f"\\{found[0]}", printable(text))
    return escaped.translate(str.maketrans(_HTML))


def _footnotes(board: Board) -> list[str]:
    lines = figures.bracket_text, figures.adversaries_text, figures.unfinished_text
    return [*filter(None, (line(board) for line in lines)), *figures.notes(board)]


def as_markdown(boards: Sequence[Board]) -> str:
    lines = []
    for board in boards:
        rows = [["rank", *figures.HEADINGS[1:]], *map(figures.learner_row, board.learners)]
        table = [f"| {' | '.join(map(_markdown, row))} |" for row in rows]
        table.insert(1, "| ---: | --- | ---: | --- | ---: | ---: | ---: |")
        notes = [f"- {_markdown(line)}" for line in _footnotes(board)]
        lines += [f"### {_markdown(board.setting)}", "", *table, "", *notes, ""]
    return "\n".join([*lines, " ".join(figures.legend(boards)), ""])


def _latex(text: object) -> str:
    return printable(text).translate(str.maketrans(_LATEX))


def as_latex(boards: Sequence[Board]) -> str:
    """Tables that need no package."""
    lines = []
    for board in boards:
        rows = [figures.HEADINGS, *map(figures.learner_row, board.learners)]
        head, *body = (" & ".join(map(_latex, row)) + r" \\" for row in rows)
        caption = _latex(f"{board.setting}; {'; '.join(_footnotes(board))}.")
        lines += [r"\begin{table}", r"\centering", r"\begin{tabular}{rlrlrrr}", r"\hline", head]
        lines += [r"\hline", *body, r"\hline", r"\end{tabular}", rf"\caption{{{caption}}}"]
        lines += [r"\end{table}", ""]
    return "\n".join([*lines, *(f"% {line}" for line in figures.legend(boards)), ""])


EXPORTS: dict[str, Callable[[Sequence[Board]], str]] = {
    "csv": as_csv,
    "markdown": as_markdown,
    "latex": as_latex,
}
