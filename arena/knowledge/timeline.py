"""What is known after each round of a match."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from itertools import repeat
from typing import Any, NamedTuple

from arena.game.game import Game
from arena.game.names import Names
from arena.knowledge.cursor import Cursor, Shown
from arena.knowledge.entropy import bits_left, can_count
from arena.knowledge.other_outcomes import Passers, is_open
from arena.logs.facts.base import Wording
from arena.logs.proofs import Proofs
from arena.referee.errors import Undecided
from arena.referee.ledger import Ledger

_PROOFS_KEPT = 32


class Proved:
    """What holds in every world after some round. It does not change as the match goes on."""

    def __init__(self, ledger: Ledger, names: Names, seconds: float) -> None:
        self._proofs = proofs = Proofs(Wording(names), ledger, seconds)
        self.complete, self.behind = proofs.complete, proofs.behind
        followers = [behind.bit_count() for behind in self.behind]
        self.pairs = sum(followers)
        # If `complete`, nobody in it stands after one who is proved to be behind her.
        self.order = tuple(sorted(range(len(followers)), key=lambda buyer: -followers[buyer]))
        self._places: dict[int, tuple[int, int]] = {}

    @cached_property
    def direct_pairs(self) -> list[tuple[int, int]]:
        return list(self._proofs.direct_pairs(self.order))

    def places(self, buyer: int) -> tuple[int, int]:
        """Her place in the order, from 1, is within these."""
        if buyer not in self._places:
            bit, size = 1 << buyer, len(self.behind)
            ahead = sum(1 for behind in self.behind if behind & bit)
            self._places[buyer] = ahead + 1, size - self.behind[buyer].bit_count()
        return self._places[buyer]

    def words(self, buyer: int) -> str:
        """What is proved of her preference, in a game that has such facts."""
        return self._proofs.facts[buyer].words() if self._proofs.facts else ""


class Insight(NamedTuple):
    """What is known of one round. What is None is undecided, or until `is_whole` still to come."""

    number: int
    is_open: bool | None = None
    proved: Proved | None = None
    proved_before: Proved | None = None
    is_whole: bool = False
    progress: str = ""  # a few words on the work that is going on


class Timeline:
    """Works out what it is asked for, of rounds that one world explains. Their list may grow."""

    def __init__(self, game: Game, names: Names, rounds: Sequence[Shown], seconds: float) -> None:
        """After `seconds` on one round's proofs, it makes do with those that it has."""
        self._cursor, self._seconds = Cursor(game, rounds), seconds
        self._names = Names(
            tuple(map(names.buyer, range(game.buyers))),
            tuple(map(names.item, range(game.item_count))),
        )
        self._proved_by = lru_cache(_PROOFS_KEPT)(self._prove)

    def insights(self, number: int) -> Iterator[Insight]:
        """More and more of what is known of a round, the last whole."""
        yield (insight := Insight(number, _was_open(self._cursor, number)))
        yield (insight := insight._replace(proved=self._proved(number)))
        yield insight._replace(proved_before=self._proved(number - 1), is_whole=True)

    def _proved(self, number: int) -> Proved | None:
        """None if the referee ran past its budget on the way there."""
        try:
            self._cursor.seek(number)
        except Undecided:
            return None
        return self._proved_by(self._cursor.last_news)

    def _prove(self, _last_news: int) -> Proved:
        return Proved(self._cursor.ledger, self._names, self._seconds)


def _was_open(cursor: Cursor, number: int, passers: Passers | None = None) -> bool | None:
    """Whether a round could have had another outcome. None if that is undecided."""
    try:
        cursor.seek(number)
        if cursor.last_news < number:
            return False
        cursor.seek(number - 1)
    except Undecided:
        return None
    return is_open(cursor.ledger, *cursor.rounds[number - 1], passers)


def knowledge_of(game: Game, rounds: Sequence[Shown]) -> list[dict[str, Any]]:
    """The `knowledge` of `arena replay --json`."""
    cursor, passers = Cursor(game, rounds), Passers()
    bits = bits_left(game, rounds) if can_count(game) else repeat(None)
    next(bits)
    return [
        {"round": number, "bits_left": next(bits), "open": _was_open(cursor, number, passers)}
        for number in range(1, len(rounds) + 1)
    ]
