"""The result of parsing a table: its rounds, still in the user's own names."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from arena.logs.reading.parsers.round_labels import Label
from arena.logs.reading.parsers.turns import Turns

Takings = dict[str, tuple[str, ...]]  # each buyer present, with the names of her items

UNNAMED = ("",)  # what a winner takes where no item is shown
MOST_CONTESTS = 10_000_000


class BadRow(Exception):
    """Raised for a row that cannot be read, or that could mean several things."""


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
