"""Groups a log's rows into rounds, and refuses rows that cannot mean one thing."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass, field
from functools import cache, lru_cache
from typing import Any

from arena.logs.table import Shape, Table, tidy
from arena.support.errors import brief
from arena.support.textfile import FileError, warn_of

WINS: Shape = ("round", "buyer", "won")
ITEMS: Shape = ("round", "buyer", "item")
CONTESTS: Shape = ("winner", "loser")

Takings = dict[str, tuple[str, ...]]  # each buyer present, with the names of her items

_UNNAMED = ("",)  # what a winner takes where no item is shown
_TRUTH = dict.fromkeys(("1", "1.0", "1,0", "y", "yes", "t", "true"), _UNNAMED)
_TRUTH |= dict.fromkeys(("0", "0.0", "0,0", "n", "no", "f", "false"), ())  # type: ignore[arg-type]
_MISSING = {
    "na",
    "n/a",
    "#n/a",
    "nan",
    "null",
    "none",
    "-",
    "#value!",
    "#ref!",
    "#div/0!",
    "#name?",
}
_YEAR_LAST = re.compile(r"(\d{1,2}[-./ ]\w{1,9}|[A-Za-z]{3,9} \d{1,2},?)[-./ ]\d{2,4}\b")
_WHOLE = re.compile(r"([+-]?[0-9]{1,18})(?:[.,]0{1,2})?")


@dataclass(slots=True)
class Rows:
    rounds: list[Takings] = field(default_factory=list)
    labels: list[int | str] = field(default_factory=list)
    lines: list[Any] = field(default_factory=list)
    buyers: set[str] = field(default_factory=set)
    items: set[str] = field(default_factory=set)


def natural(name: object) -> tuple[Any, ...]:
    """A key that sorts `b2` before `b10`."""
    if isinstance(name, int):
        return 0, name
    parts = re.split("([0-9]{1,30})", str(name).casefold())
    return 1, [int(part) if at % 2 else part for at, part in enumerate(parts)], name


@lru_cache(maxsize=1 << 16)
def round_label(cell: str) -> int | str:
    """`7`, `07` and `7.0` are one round."""
    found = _WHOLE.fullmatch(unicodedata.normalize("NFKC", text := tidy(cell)))
    return int(found[1]) if found else text


def read_contests(table: Table) -> Rows:
    rows = Rows()
    known: dict[tuple[str, ...], Takings] = {}
    for line, cells in table.rows(CONTESTS):
        if cells not in known:
            winner, loser = map(tidy, cells)
            if not (winner and loser):
                raise FileError(table.path, line, f"the {'loser' if winner else 'winner'} is empty")
            if winner == loser:
                raise FileError(table.path, line, f"{brief(winner)} is both winner and loser")
            known[cells] = {winner: _UNNAMED, loser: ()}
            rows.buyers |= {winner, loser}
        rows.rounds.append(known[cells])
        rows.lines.append(line)
    rows.labels = list(range(1, len(rows.rounds) + 1))
    return rows


def read_rows(table: Table, shape: Shape) -> Rows:
    rounds: dict[int | str, tuple[Takings, list[int]]] = {}
    name_of = cache(tidy)

    @cache
    def took_of(cell: str) -> tuple[str, ...] | None:
        text = tidy(cell)
        return _TRUTH.get(text.casefold()) if shape == WINS else (text,) if text else ()

    repeats = []
    for line, (when, who, what) in table.rows(shape):
        label, buyer, took = round_label(when), name_of(who), took_of(what)
        if label == "" or not buyer:
            raise FileError(table.path, line, f"the {'round' if label == '' else 'buyer'} is empty")
        if took is None:
            cause = f"won must be yes or no, true or false, 1 or 0, not {brief(what)}"
            raise FileError(table.path, line, cause)
        if label not in rounds:
            if is_missing(label):
                raise FileError(table.path, line, f"the round is {brief(label)}, which names none")
            rounds[label] = {}, []
        takings, lines = rounds[label]
        lines.append(line)
        if buyer not in takings:
            takings[buyer] = took
        elif (earlier := takings[buyer]) == took and (shape == WINS or not took):
            repeats.append(line)
        elif earlier and took and took[0] not in earlier:
            takings[buyer] += took
        else:
            does = f"gets {brief(took[0])} twice" if earlier and took else "both wins and loses"
            raise FileError(table.path, line, f"{brief(buyer)} {does} in round {brief(label)}")
    if repeats:
        more = f" (as do {len(repeats) - 1:,} more)" if repeats[1:] else ""
        warn_of(table.path, repeats[0], f"it repeats an earlier row, and counts once{more}")
    rows = Rows(labels=sorted(rounds, key=natural))
    _doubt_labels(table, {label: rounds[label][1][0] for label in rows.labels})
    for takings, lines in map(rounds.__getitem__, rows.labels):
        rows.rounds.append(takings)
        rows.lines.append(lines)
        rows.buyers.update(takings)
        if shape == ITEMS:
            rows.items.update(*takings.values())
    for item in sorted(filter(is_missing, rows.items)):
        warn_of(
            table.path,
            None,
            f"{brief(item)} is taken for an item; for nothing, leave the cell empty",
        )
    return rows


def is_missing(cell: object) -> bool:
    """Whether this is how some program writes a missing value."""
    return str(cell).casefold() in _MISSING


def _doubt_labels(table: Table, first_lines: dict[int | str, int]) -> None:
    texts = [label for label in first_lines if isinstance(label, str)]
    if texts and len(texts) < len(first_lines):
        cause = f"{brief(texts[0])} is taken for a round of its own, after those with numbers"
        warn_of(table.path, first_lines[texts[0]], cause)
    elif dated := next(filter(_YEAR_LAST.match, texts), None):
        cause = (
            f"dates such as {brief(dated)} are put in the order of their text; write the year first"
        )
        warn_of(table.path, first_lines[dated], cause)
