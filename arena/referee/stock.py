"""Which items a round sold out, and to whom."""

from collections.abc import Sequence

from arena.game import Game, OfferedQuery, Outcome, Query, rule_of
from arena.referee.errors import Impossible


class Stock:
    """The copies that a game has of each item."""

    def __init__(self, game: Game) -> None:
        self.copies = [game.supply(item) for item in range(game.item_count)]
        self._one_item_each = rule_of(game).one_item_each
        self._one_copy_each = game.max_copies == 1

    def sold_out(self, outcome: Outcome, query: Query | None = None) -> dict[int, int]:
        """Map each item with no copy left to the set of buyers who took it, as bits.

        The query matters only if it brings its own offer. An item that was not on offer then maps
        to the empty set, so that it is gone for every buyer.

        Raises:
            Impossible: The outcome sells more than there is, or more than one buyer may take.
        """
        takers: dict[int, int] = {}
        sales = 0
        for buyer, items in outcome._taken.items():
            bit = 1 << buyer
            for item in items:
                sales += 1
                if item not in takers:
                    takers[item] = bit
                elif takers[item] & bit:
                    raise Impossible("a buyer takes two copies of one item")
                else:
                    takers[item] |= bit
        if self._one_item_each and sales > len(outcome._taken):
            raise Impossible("a buyer takes more than one item")
        copies: Sequence[int] = self.copies
        absent: dict[int, int] = {}
        if type(query) is OfferedQuery:
            copies = query.offer
            absent = {item: 0 for item, count in enumerate(copies) if not count}
        elif self._one_copy_each and sales == len(takers):
            return takers
        if any(holders.bit_count() > copies[item] for item, holders in takers.items()):
            raise Impossible("more copies of an item are sold than exist")
        gone = {item: held for item, held in takers.items() if held.bit_count() == copies[item]}
        return gone | absent if absent else gone
