"""What is known after each round of a match."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from itertools import repeat
from typing import Any, NamedTuple

from arena.game.game import Game
from arena.game.names import Names
from arena.game.rule import PEELING
from arena.knowledge.cursor import Cursor, Shown
from arena.knowledge.entropy import bits_left, can_count
from arena.proofs.preferences.base import Wording
from arena.proofs.proofs import Proofs
from arena.referee.errors import Undecided
from arena.referee.ledger import Hints, Ledger
from arena.support.relations import rank_ranges

_PROOFS_KEPT = 32


class Proved:
    """What holds in every world after some round. It does not change as the match goes on."""

    def __init__(self, ledger: Ledger, names: Names, seconds: float) -> None:
        self._proofs = proofs = Proofs(Wording(names), ledger, seconds)
        self.complete, self.behind = proofs.complete, proofs.behind
        followers = [behind.bit_count() for behind in self.behind]
        self.pairs = sum(followers)
        # If the proofs are complete, this order agrees with every proved pair.
        self.order = tuple(sorted(range(len(followers)), key=lambda buyer: -followers[buyer]))

    @cached_property
    def direct_pairs(self) -> list[tuple[int, int]]:
        return list(self._proofs.direct_pairs(self.order))

    @cached_property
    def _rank_ranges(self) -> list[tuple[int, int]]:
        return rank_ranges(self.behind)

    def places(self, buyer: int) -> tuple[int, int]:
        """Return the first and the last place, counted from 1, that she may have in the order."""
        return self._rank_ranges[buyer]

    def is_ahead(self, earlier: int, later: int) -> bool:
        """Say whether `earlier` is proved to be ahead of `later`."""
        return bool(self.behind[earlier] >> later & 1)

    def words(self, buyer: int) -> str:
        """Return what is proved of her preference, in a game that has such facts."""
        return self._proofs.facts[buyer].words() if self._proofs.facts else ""


class Insight(NamedTuple):
    """What is known of one round.

    A field that is None is still being worked out, or is undecided if `is_whole` is true. In a
    game without peeling, nothing is ever proved.
    """

    number: int
    is_open: bool | None = None
    proved: Proved | None = None
    proved_before: Proved | None = None
    is_whole: bool = False
    progress: str = ""  # A few words on the work that is going on.


class Timeline:
    """Works out what it is asked for, of rounds that one world explains. Their list may grow."""

    def __init__(self, game: Game, names: Names, rounds: Sequence[Shown], seconds: float) -> None:
        """After `seconds` on one round's proofs, it makes do with those that it has."""
        self._cursor, self._seconds = Cursor(game, rounds), seconds
        self._names = names.filled_in(game)
        self._hints: Hints = {}
        self._proved_by = lru_cache(_PROOFS_KEPT)(self._prove)

    def insights(self, number: int) -> Iterator[Insight]:
        """Yield more and more of what is known of a round. The last insight is whole."""
        insight = Insight(number, _was_open(self._cursor, number))
        yield insight
        insight = insight._replace(proved=self.proved(number))
        yield insight
        yield insight._replace(proved_before=self.proved(number - 1), is_whole=True)

    def was_open(self, number: int) -> bool | None:
        """Say whether a round could have had another outcome. It is quickest on rounds in order."""
        return _was_open(self._cursor, number, self._hints)

    def last_news(self, number: int) -> int:
        """Return the latest round up to this one that may have shown something new, or 0."""
        try:
            self._cursor.seek(number)
        except Undecided:
            return number
        return self._cursor.last_news

    def proved(self, number: int) -> Proved | None:
        """Return what is proved after a round, or None if the referee ran past its budget."""
        if self._cursor.game.lacks(PEELING):
            return None
        try:
            self._cursor.seek(number)
        except Undecided:
            return None
        return self._proved_by(self._cursor.last_news)

    def _prove(self, _last_news: int) -> Proved:
        # The argument is only the key of the cache: later rounds without news prove no more.
        return Proved(self._cursor.ledger, self._names, self._seconds)


def _was_open(cursor: Cursor, number: int, hints: Hints | None = None) -> bool | None:
    """Whether a round could have had another outcome. None if that is undecided."""
    try:
        cursor.seek(number)
        if cursor.last_news < number:
            return False
        cursor.seek(number - 1)
    except Undecided:
        return None
    return cursor.ledger.is_open(*cursor.rounds[number - 1], hints)


def knowledge_of(game: Game, rounds: Sequence[Shown]) -> list[dict[str, Any]]:
    """Return the `knowledge` of `arena replay --json`."""
    cursor = Cursor(game, rounds)
    hints: Hints = {}
    bits = bits_left(game, rounds) if can_count(game) else repeat(None)
    next(bits)
    return [
        {"round": number, "bits_left": next(bits), "open": _was_open(cursor, number, hints)}
        for number in range(1, len(rounds) + 1)
    ]
