"""What a column's heading and its first cells suggest about it."""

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
# Whoever takes more of these wins, even with fewer points.
DECIDING_WORDS = {"sets", "frames", "legs", "maps"}
FILLERS = {"num", "number", "no", "nr", "of", "is", "was", "flag"}

_OPPOSITES = (
    *("home away", "home visitor", "left right", "white black", "red blue", "first second"),
    *("a b", "x y", "1 2", "0 1"),
)
# In records of dominance, by custom, the one who acts is the one who wins.
_ACTING = {"initiator", "actor", "aggressor", "dominant"}
_ACTED_ON = {"recipient", "receiver", "reactor", "victim", "subordinate"}


def mostly(column: Column, test: Callable[[str], object], share: float = NEARLY_ALL) -> bool:
    cells = [cell for cell in column.cells if cell in column.values]
    return bool(cells) and sum(bool(test(cell)) for cell in cells) >= share * len(cells)


def is_number(cell: str) -> bool:
    return plain_number(cell.replace(",", ".")) is not None


def says_outright(column: Column) -> bool:
    """Whether it is headed as ours for who got something, which a place only suggests."""
    return folded(column.heading) in ("won", "item")


def are_opposite(first: Column, second: Column) -> bool:
    """Whether the headings differ only as `home_team` and `away_team` do."""
    own = first.words ^ second.words
    return len(first.words) == len(second.words) and any(
        own == set(pair.split()) for pair in _OPPOSITES
    )


def acts_on(first: Column, second: Column) -> bool:
    """Whether the headings differ only as `Initiator1` and `Recipient1` do."""
    own, other = first.words - second.words, second.words - first.words
    return len(own) == len(other) == 1 and own <= _ACTING and other <= _ACTED_ON
