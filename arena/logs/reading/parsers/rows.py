"""The result of parsing a table: its rounds and their turns, still in the user's own names."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import UTC, datetime
from decimal import Decimal
from itertools import pairwise
from typing import Any, NamedTuple

from arena.logs.reading.columns.cells import BadRow, NumericColumn, tidy
from arena.logs.reading.columns.guessing import PLACE_WORDS
from arena.logs.reading.columns.layout import Layout
from arena.logs.reading.parsers.round_labels import Label
from arena.support import brief

Takings = dict[str, tuple[str, ...]]  # each buyer present, with the names of her items

UNNAMED = ("",)  # what a winner takes where no item is shown
MOST_CONTESTS = 10_000_000

_TIME_OF_DAY = re.compile(r"([01]?[0-9]|2[0-3]):[0-5][0-9]")


class Pick(NamedTuple):
    """What one buyer took at one turn, and the lines that say so."""

    buyer: str
    items: list[str]
    lines: list[int]


class Turns:
    """Collects the picks of each round. Rows of one buyer with the same turn are one pick."""

    def __init__(self, layout: Layout, cells: set[str]) -> None:
        self._lowest_first = layout.lowest_first
        holds_ranks = bool(layout.columns["turn"].words & {*PLACE_WORDS, "turn", "order", "pick"})
        self._numbers = NumericColumn(cells, "turn", layout.table.delimiter, holds_ranks)
        self._has_hours = any(cell.count(":") == 2 and "-" not in cell for cell in cells)
        self._picks: dict[Label, dict[Decimal, Pick]] = {}
        self._kind: str | None = None  # How the turns are written, once one has been read.

    def add(self, line: int, label: Label, buyer: str, items: Iterable[str], cell: str) -> None:
        """Take in a row, or raise BadRow."""
        kind, turn = _turn_of(tidy(cell), self._numbers)
        if turn is None:
            unread = f"a turn is a number, or a date and time, not {brief(cell)}"
            raise BadRow(self._numbers.doubt(cell) or unread)
        if self._has_hours and _TIME_OF_DAY.fullmatch(tidy(cell)):
            raise BadRow(f"{brief(cell)} may start with hours or minutes; write H:MM:SS")
        self._kind = self._kind or kind
        if kind != self._kind:
            raise BadRow(f"the turn {brief(cell)} is {kind}, and the first is {self._kind}")
        pick = self._picks.setdefault(label, {}).setdefault(turn, Pick(buyer, [], []))
        if pick.buyer != buyer:
            both = f"{brief(pick.buyer)} and {brief(buyer)}"
            raise BadRow(f"{both} have the same turn in round {brief(label)}")
        pick.items.extend(items)
        pick.lines.append(line)

    def of(self, label: Label) -> list[Pick]:
        """Return a round's picks, in the order in which they were made."""
        picks = self._picks[label]
        return [picks[turn] for turn in sorted(picks, reverse=not self._lowest_first)]

    def run_on(self, labels: list[Label]) -> bool:
        """Return whether these rounds seem to be parts of one, as the rounds of a draft are.

        Either most take up the count where the last one ended, or each comes after the last and no
        item is taken twice.
        """
        rounds = [self._picks[label] for label in labels]
        in_order = rounds if self._lowest_first else rounds[::-1]
        steps = [min(later) - max(earlier) for earlier, later in pairwise(in_order)]
        taken = [item for picks in rounds for pick in picks.values() for item in pick.items]
        is_one_stock = all(step > 0 for step in steps) and len(set(taken)) == len(taken)
        return bool(steps) and (is_one_stock or 3 * steps.count(Decimal(1)) >= 2 * len(steps))


def _turn_of(text: str, numbers: NumericColumn) -> tuple[str, Decimal | None]:
    """Return how a turn is written, and a number that sorts it if it can be read."""
    number = numbers.get(text)
    if number is not None:
        return "a number", number
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        return "", None
    if moment.tzinfo is None:
        return "a time with no zone", Decimal(moment.replace(tzinfo=UTC).timestamp())
    return "a time with a zone", Decimal(moment.timestamp())


@dataclass(slots=True)
class Rows:
    """The rounds of a table. `rounds`, `labels` and `lines` have an entry for each round.

    A round's content is its kind. Equal contests share one kind, so that a long log stays small.
    """

    kinds: list[Takings] = field(default_factory=list)
    rounds: list[int] = field(default_factory=list)  # indices into `kinds`
    labels: list[Label] = field(default_factory=list)
    lines: list[Any] = field(default_factory=list)
    left_out: Counter[str] = field(default_factory=Counter)
    draws: Counter[str] = field(default_factory=Counter)  # by player
    drawn_pairs: Counter[frozenset[str]] = field(default_factory=Counter)
    seen: set[str] = field(default_factory=set)  # players who may be in no round that is kept
    worth: dict[int, float] = field(default_factory=dict)  # by kind, of the pairs in races
    turns: Turns | None = None  # The picks of each round, if the table has a turn column.
    _pairs: dict[tuple[str, str], int] = field(default_factory=dict)

    def contest(self, winner: str, loser: str) -> int:
        """Return the kind of round in which `winner` beats `loser`, adding it if it is new."""
        kind = self._pairs.setdefault((winner, loser), len(self.kinds))
        if kind == len(self.kinds):
            self.kinds.append({winner: UNNAMED, loser: ()})
        return kind

    def draw(self, first: str, second: str, count: int = 1) -> None:
        self.left_out["draws"] += count
        self.drawn_pairs[frozenset((first, second))] += count
        self.draws[first] += count
        self.draws[second] += count
