"""Tests of what a column may hold, judged by its heading and its first cells."""

from __future__ import annotations

from collections.abc import Callable

from arena.logs.amounts import plain_number
from arena.logs.reading.columns.cells import folded
from arena.logs.reading.files.table import Column

NEARLY_ALL = 0.9

WINNING, LOSING = {"winner", "winning", "w"}, {"loser", "losing", "l"}
RESULT_WORDS = {"winner", "result", "outcome", "victor", "ftr"}
PLACE_WORDS = {"place", "placing", "position", "pos", "rank", "finish", "finishing"}
SCORE_WORDS = {"score", "scores", "goals", "points", "pts", "runs"}
# The side that takes more sets, frames, legs or maps wins, even if it has fewer points.
DECIDING_WORDS = {"sets", "frames", "legs", "maps"}
FILLERS = {"num", "number", "no", "nr", "of", "is", "was", "flag"}

_OPPOSITES = (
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


def are_opposite(first: Column, second: Column) -> bool:
    """Whether the headings differ only as `home_team` and `away_team` do."""
    return len(first.words) == len(second.words) and first.words ^ second.words in _OPPOSITES


def acts_on(first: Column, second: Column) -> bool:
    """Whether the headings differ only as `Initiator1` and `Recipient1` do."""
    own, other = first.words - second.words, second.words - first.words
    return len(own) == len(other) == 1 and own <= _ACTING and other <= _ACTED_ON
