"""Tests of what a column may hold, judged by its heading and its first cells."""

from __future__ import annotations

import re
from collections.abc import Callable

from arena.logs.amounts import plain_number
from arena.logs.reading.columns.cells import folded, won_of
from arena.logs.reading.files.table import Column

NEARLY_ALL = 0.9

WINNING, LOSING = {"winner", "winning", "w"}, {"loser", "losing", "l"}
RESULT_WORDS = {"winner", "result", "outcome", "victor", "ftr"}
PLACE_WORDS = {"place", "placing", "position", "pos", "rank", "finish", "finishing"}
SCORE_WORDS = {"score", "scores", "goals", "points", "pts", "runs"}
# The side that takes more sets, frames, legs or maps wins, even if it has fewer points.
DECIDING_WORDS = {"sets", "frames", "legs", "maps"}
NAMING_WORDS = {"name", "id", "team", "player", "model"}
FILLERS = {"num", "number", "no", "nr", "of", "is", "was", "flag"}

OPPOSITES = (
    {"home", "away"},
    {"home", "visitor"},
    {"left", "right"},
    {"white", "black"},
    {"red", "blue"},
    {"first", "second"},
    {"a", "b"},
    {"x", "y"},
    {"1", "2"},
    {"0", "1"},
)
# Studies of animal dominance conventionally list the winner as the one who acts.
_ACTING = {"initiator", "actor", "aggressor", "dominant"}
_ACTED_ON = {"recipient", "receiver", "reactor", "victim", "subordinate"}


def mostly(column: Column, test: Callable[[str], object], share: float = NEARLY_ALL) -> bool:
    """Return whether at least `share` of the column's non-missing cells pass the test."""
    cells = [cell for cell in column.cells if cell in column.values]
    return bool(cells) and sum(bool(test(cell)) for cell in cells) >= share * len(cells)


def is_number(cell: str) -> bool:
    return plain_number(cell.replace(",", ".")) is not None


def says_outright(column: Column) -> bool:
    """Return whether the column is headed `won` or `item`, which states a result directly."""
    return folded(column.heading) in ("won", "item")


def firsts(when: Column, place: Column) -> list[str]:
    """Return the round of each row whose place is 1."""
    numbers = (re.search("[0-9]{1,9}", cell) for cell in place.cells)
    return [label for label, n in zip(when.cells, numbers, strict=True) if n and int(n[0]) == 1]


def has_firsts(when: Column, place: Column) -> bool:
    """Whether most rounds have a first place, as races do."""
    return 2 * len(set(firsts(when, place))) > len(when.values)


def are_claims(when: Column, item: Column, won: Column) -> bool:
    """Return whether most rows that lost an item lost it to another row of the same round.

    That is not so if `won` is about something else, such as a game played with the item.
    """
    claims = [
        ((label, name), won_of(cell))
        for label, name, cell in zip(when.cells, item.cells, won.cells, strict=True)
        if name in item.values
    ]
    granted = {contest for contest, has_won in claims if has_won}
    lost = [contest for contest, has_won in claims if has_won is False]
    return bool(lost) and 2 * sum(contest in granted for contest in lost) >= len(lost)


def are_opposite(first: Column, second: Column) -> bool:
    """Whether the headings differ only as `home_team` and `away_team` do."""
    return len(first.words) == len(second.words) and first.words ^ second.words in OPPOSITES


def acts_on(first: Column, second: Column) -> bool:
    """Whether the headings differ only as `Initiator1` and `Recipient1` do."""
    own, other = first.words - second.words, second.words - first.words
    return len(own) == len(other) == 1 and own <= _ACTING and other <= _ACTED_ON
