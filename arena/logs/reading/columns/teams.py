"""Recognizes a table of contests between teams, which arena has no model for."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations

from arena.logs.reading.columns.cells import words_in_order
from arena.logs.reading.columns.clues import NAMING_WORDS, OPPOSITES, is_number, mostly
from arena.logs.reading.files.table import Column

_RESULTS = {"winner", "loser"}
_COUNTERPARTS = (*OPPOSITES, _RESULTS, {"w", "l"})
_TEAM_WORDS = NAMING_WORDS.union({"p", "t"}, *_COUNTERPARTS)
_MOST_COLUMNS = 60


def team_columns(columns: Sequence[Column]) -> list[Column]:
    """Return four columns that name two players on each of two sides, or nothing.

    Their headings differ in just two words, one for the side and one for the member, as in
    `winner1`, `winner2`, `loser1` and `loser2`.
    """
    players = {
        words_in_order(column.heading): column
        for column in columns[:_MOST_COLUMNS]
        if column.words <= _TEAM_WORDS and column.values
        if column.words & _RESULTS or not mostly(column, is_number)  # W1 and L1 are often scores.
    }
    for first, last in combinations(players, 2):
        if len(first) != len(last):
            continue
        differing = [at for at in range(len(first)) if first[at] != last[at]]
        if len(differing) == 2 and all({first[at], last[at]} in _COUNTERPARTS for at in differing):
            between = [(*first[:at], last[at], *first[at + 1 :]) for at in differing]
            if all(words in players for words in between):
                four = [players[words] for words in (first, *between, last)]
                return sorted(four, key=lambda column: column.place)
    return []
