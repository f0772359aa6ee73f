"""Finds a query that still has two possible answers, or proves that there is none.

There are too many queries to try them all. But given one witness, a short list decides the matter:
if another world answers any query differently, it answers one on the list differently. The
arguments are in docs/background/probing.md.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations, islice

from arena.game.game import rule_of
from arena.game.values import Query
from arena.referee.ledger import Ledger
from arena.support.bitsets import mask_of
from arena.support.progress import report

MOST_QUERIES_TRIED = 200_000


class OpenQueries:
    """The open queries of a ledger. It may record more rounds between two searches.

    Attributes:
        settled: Whether the last search proved that no query at all is open.
    """

    def __init__(self, ledger: Ledger) -> None:
        self._ledger, self._game = ledger, ledger.game
        self._closed: set[int] = set()  # A query that has only one answer never opens again.
        self.settled = False

    def search(self) -> Iterator[Query]:
        """Yield open queries. If it ends without yielding any, `settled` may become true."""
        self.settled = False
        witness, candidates = self._ledger.witness(), self._deciding_queries()
        all_closed = True
        for count, buyers in enumerate(islice(candidates, MOST_QUERIES_TRIED)):
            if mask_of(buyers) in self._closed:
                continue
            report(f"looking for an open query, {count:,} tried")
            query = Query(buyers)
            is_open = self._ledger.is_open(query, self._game.outcome(witness, query))
            if is_open is False:  # None means that the referee could not decide.
                self._closed.add(mask_of(buyers))
                continue
            all_closed = False
            if is_open:
                yield query
        self.settled = all_closed and next(candidates, None) is None

    def proved_behind(self) -> list[int]:
        """For each buyer, the set of those who are proved to be behind her, as bits."""
        behind = dict(self._ledger.proved_behind())
        return [behind[buyer] or 0 for buyer in range(self._game.buyers)]

    def _deciding_queries(self) -> Iterator[tuple[int, ...]]:
        rule = rule_of(self._game)
        if rule.winners_only:
            return self._groups_one_copy_short()
        return self._one_more_buyer() if rule.one_item_each else self._rivals_for_an_item()

    def _groups_one_copy_short(self) -> Iterator[tuple[int, ...]]:
        """Where only winners are shown: every group with one buyer more than an item has copies."""
        game = self._game
        for copies in sorted({game.supply(item) for item in range(game.items or 1)}):
            yield from combinations(range(game.buyers), copies + 1)

    def _rivals_for_an_item(self) -> Iterator[tuple[int, ...]]:
        """Where a buyer wants a set: each alone, then each behind enough rivals to shut her out."""
        game, witness = self._game, self._ledger.witness()
        yield from combinations(range(game.buyers), 1)
        behind = self.proved_behind()
        for item in range(game.item_count):
            wanting = [buyer for buyer in witness.order if item in witness.preferences[buyer]]
            for place, buyer in enumerate(wanting):
                earlier = wanting[:place]
                if not all(behind[rival] >> buyer & 1 for rival in earlier):
                    for rivals in combinations(earlier, game.supply(item)):
                        yield (*rivals, buyer)

    def _one_more_buyer(self) -> Iterator[tuple[int, ...]]:
        """Where a buyer takes one item: each behind each group of earlier buyers who all get one.

        Two groups are alike to a later buyer if they take the same items, and if those members who
        might come after her are the same and take the same. Only one of such groups is extended.
        """
        game, witness, behind = self._game, self._ledger.witness(), self.proved_behind()
        later = mask_of(witness.order)
        groups: list[dict[int, int]] = [{}]  # Each maps its members to the items that they take.
        for buyer in witness.order:
            later ^= 1 << buyer
            extended = []
            for group in groups:
                yield (*group, buyer)
                sold = list(group.values())
                sold_out = {item for item in sold if sold.count(item) == game.supply(item)}
                for item in game.choose(witness.preferences[buyer], sold_out):
                    extended.append(group | {buyer: item})
            distinct: dict[object, dict[int, int]] = {}
            for group in groups + extended:
                unsure = [
                    (member, item) for member, item in group.items() if later & ~behind[member]
                ]
                distinct.setdefault((tuple(sorted(group.values())), tuple(unsure)), group)
            groups = list(distinct.values())
