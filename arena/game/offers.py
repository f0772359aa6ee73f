"""Queries for the rounds of a real log, in which the offer may change and the order be known.

Only `arena.logs` builds these. They never reach a player or a transcript, so a game keeps its one
fixed supply everywhere else.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from arena.game.rule import Sizes
from arena.game.values import Query, Shown, trusted_outcome


@dataclass(frozen=True, slots=True, init=False)
class OfferedQuery(Query):
    """A query that brings its own supply.

    Attributes:
        offer: The copies of each item in this round, which may be 0. It must be hashable.
        turns: The buyers in the order in which they choose, or None if the world's order decides.
            The referee does not read it: a logged round with known turns is split into its picks.
    """

    offer: Sequence[int]
    turns: tuple[int, ...] | None

    def __init__(
        self,
        buyers: Iterable[int],
        prices: Iterable[int] | None,
        offer: Sequence[int],
        turns: tuple[int, ...] | None = None,
    ) -> None:
        Query.__init__(self, buyers, prices)
        object.__setattr__(self, "offer", offer)
        object.__setattr__(self, "turns", turns)


def offer_of(game: Sizes, query: Query) -> Sequence[int]:
    """Return the copies of each item that a query has: its own offer, or the game's supply."""
    if isinstance(query, OfferedQuery):
        return query.offer
    return [game.supply(item) for item in range(game.item_count)]


def turns_of(query: Query) -> tuple[int, ...] | None:
    """Return the order in which a query's buyers choose, if the query itself states one."""
    return query.turns if isinstance(query, OfferedQuery) else None


def with_buyers(query: Query, buyers: Iterable[int]) -> Query:
    """Return a query with the same prices and offer, for other buyers."""
    if isinstance(query, OfferedQuery):
        return OfferedQuery(buyers, query.prices, query.offer)
    return Query(buyers, query.prices)


def split_into_picks(
    offer: Sequence[int], prices: Sequence[int] | None, picks: Iterable[tuple[int, tuple[int, ...]]]
) -> Iterator[Shown]:
    """Turn each (buyer, items), given in the order of choosing, into a round of its own.

    That round has one buyer, and offers one copy of each item that was left for her. If she picks
    more than once, the items that she already holds do not count as left for her.
    """
    copies = list(offer)
    is_left = bytearray(count > 0 for count in copies)
    held: dict[int, list[int]] = {}
    for buyer, items in picks:
        hers = is_left.copy()
        for item in held.setdefault(buyer, []):
            hers[item] = False
        outcome = trusted_outcome({buyer: items} if items else {})
        yield OfferedQuery([buyer], prices, bytes(hers)), outcome
        held[buyer] += items
        for item in items:
            copies[item] -= 1
            is_left[item] = copies[item] > 0
