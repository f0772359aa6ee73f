"""Standings as CSV, Markdown and LaTeX. Names are escaped, so none is read as markup or code."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Sequence
from typing import Any

from arena.plugins.plugin import Role
from arena.support.errors import unknown_name
from arena.support.text import printable
from arena.tournament.standings.ranking import Board
from arena.views.tournament import standings_text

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


def flat_standings(boards: Sequence[Board], role: Role) -> list[dict[str, Any]]:
    """A row for each player in each setting, with no list or object in any cell."""
    rows = []
    for board in boards:
        bracket = {key: board.bracket()[key] for key in ("lower", "upper")}
        counting = {"counting_bound": board.counting_bound}
        for standing in board.learners if role == "learner" else board.adversaries:
            keys = standing.to_json(board.setting)
            # These go last, since a user's program may read the other columns by position.
            newer = {
                key: keys.pop(key) for key in ("risk", "reason", "forfeit_cause") if key in keys
            }
            keys = keys.pop("game") | keys | {"seconds_per_move": standing.seconds_per_move}
            keys |= bracket | newer | counting
            rows.append({key: _flat(value) for key, value in keys.items()})
    return rows


def _flat(value: object) -> object:
    """Turn a list into one cell: its value if all are equal, and otherwise all of them."""
    if isinstance(value, list):
        return value[0] if len(set(value)) == 1 else "; ".join(map(str, value))
    return str(value) if isinstance(value, str) else value


def as_csv(boards: Sequence[Board], role: Role = "learner") -> str:
    rows = [
        {key: spreadsheet_cell(value) for key, value in row.items()}
        for row in flat_standings(boards, role)
    ]
    text = io.StringIO()
    writer = csv.DictWriter(text, rows[0] if rows else (), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def spreadsheet_cell(value: object) -> object:
    """Return `value` in a form that a spreadsheet will not run as a formula."""
    value = _flat(value)
    if not isinstance(value, str):
        return value
    text = printable(value)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def _markdown(text: object) -> str:
    escaped = _MARKDOWN.sub(lambda found: f"\\{found[0]}", printable(text))
    return escaped.translate(str.maketrans(_HTML))


def as_markdown(boards: Sequence[Board]) -> str:
    lines = []
    for board in boards:
        rows = [
            ["rank", *standings_text.HEADINGS[1:]],
            *map(standings_text.learner_row, board.learners),
        ]
        table = [f"| {' | '.join(map(_markdown, row))} |" for row in rows]
        table.insert(1, "| ---: | --- | ---: | --- | ---: | ---: | ---: |")
        notes = [f"- {_markdown(line)}" for line in standings_text.footnotes(board)]
        lines += [f"### {_markdown(board.setting)}", "", *table, "", *notes, ""]
    return "\n".join([*lines, " ".join(standings_text.legend(boards)), ""])


def _latex(text: object) -> str:
    return printable(text).translate(str.maketrans(_LATEX))


def as_latex(boards: Sequence[Board]) -> str:
    """Return a table for each board. They need no LaTeX package."""
    lines = []
    for board in boards:
        rows = [standings_text.HEADINGS, *map(standings_text.learner_row, board.learners)]
        head, *body = (" & ".join(map(_latex, row)) + r" \\" for row in rows)
        caption = _latex(f"{board.setting}; {'; '.join(standings_text.footnotes(board))}.")
        lines += [r"\begin{table}", r"\centering", r"\begin{tabular}{rlrlrrr}", r"\hline", head]
        lines += [r"\hline", *body, r"\hline", r"\end{tabular}", rf"\caption{{{caption}}}"]
        lines += [r"\end{table}", ""]
    return "\n".join([*lines, *(f"% {line}" for line in standings_text.legend(boards)), ""])


def exporter(shape: str, of: str) -> Callable[[Sequence[Board]], str] | None:
    """Return the function that writes what `--format` and `--of` ask for.

    It is None for a table or JSON, which each command prints itself.
    """
    roles: dict[str, Role] = {"learners": "learner", "adversaries": "adversary"}
    if of not in roles:
        raise unknown_name("side for --of:", of, roles)
    exports: dict[str, Callable[[Sequence[Board]], str] | None] = {
        "table": None,
        "csv": lambda boards: as_csv(boards, roles[of]),
        "json": None,
        "markdown": as_markdown,
        "latex": as_latex,
    }
    if shape not in exports:
        raise unknown_name("format", shape, exports)
    return exports[shape]
