"""Parses the column that says in which order the buyers chose."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import UTC, datetime
from decimal import Decimal
from typing import NamedTuple

from arena.logs.amounts import plain_number
from arena.logs.reading.columns.cells import tidy
from arena.logs.reading.files.table import Table
from arena.logs.reading.parsers.round_labels import Label
from arena.support.errors import brief


class Pick(NamedTuple):
    """What one buyer took at one turn, and the lines that say so."""

    buyer: str
    items: list[str]
    lines: list[int]


class Turns:
    """Collects the picks of each round. Rows of one buyer with the same turn are one pick."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._picks: dict[Label, dict[Decimal, Pick]] = {}
        self._kind: str | None = None  # How the turns are written, once one has been read.

    def add(self, line: int, label: Label, buyer: str, items: Iterable[str], cell: str) -> bool:
        """Take in a row, or reject it and return False."""
        source = self._table.source
        kind, turn = _turn_of(tidy(cell), self._table.delimiter)
        if turn is None:
            source.reject(line, f"a turn is a number, or a date and time, not {brief(cell)}")
            return False
        self._kind = self._kind or kind
        if kind != self._kind:
            source.reject(line, f"the turn {brief(cell)} is {kind}, and the first is {self._kind}")
            return False
        pick = self._picks.setdefault(label, {}).setdefault(turn, Pick(buyer, [], []))
        if pick.buyer != buyer:
            both = f"{brief(pick.buyer)} and {brief(buyer)}"
            source.reject(line, f"{both} have the same turn in round {brief(label)}")
            return False
        pick.items.extend(items)
        pick.lines.append(line)
        return True

    def of(self, label: Label) -> list[Pick]:
        """Return a round's picks, from the lowest turn."""
        picks = self._picks[label]
        return [picks[turn] for turn in sorted(picks)]


def _turn_of(text: str, delimiter: str) -> tuple[str, Decimal | None]:
    """Return how a turn is written, and a number that sorts it if it can be read."""
    number = plain_number(text, delimiter)
    if number is not None:
        return "a number", number
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        return "", None
    if moment.tzinfo is None:
        return "a time with no zone", Decimal(moment.replace(tzinfo=UTC).timestamp())
    return "a time with a zone", Decimal(moment.timestamp())
