"""What else a buyer might take in a round: few candidates, yet enough to miss no possibility."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

from arena.game.built_in import SingleMindedBundles, decides_by_item
from arena.game.game import Game, rule_of
from arena.game.values import Outcome, Query
from arena.referee.evidence.base import Evidence
from arena.referee.stock import Stock

Items = tuple[int, ...]


class PossibleChoices:
    """Candidates for another choice.

    If a buyer can take anything else, then either she can take one of these candidates, or she
    can stand where she would not take what she did.
    """

    def __init__(self, game: Game, query: Query, outcome: Outcome) -> None:
        self._game, self._query, self._outcome = game, query, outcome
        self._rule = rule_of(game)
        self.winners_only = self._rule.winners_only
        # Whether a candidate also stands for its parts, as a bundle that was never shown does.
        self.may_shrink = type(self._rule) is SingleMindedBundles
        self.by_item = decides_by_item(self._rule)
        # Whether she may have to find several items left at once, which makes the search hard.
        self.needs_all = not (self._rule.one_item_each or self.by_item)
        self.sold_out = Stock(game).sold_out(outcome)

    def others(self, buyer: int, evidence: Evidence) -> Iterator[Items]:
        """Yield the candidates for this buyer."""
        took, items = self._outcome[buyer], range(self._game.item_count)
        if self._rule.one_item_each:
            nothing_or_one = [(), *((item,) for item in items)]
            yield from (other for other in nothing_or_one if other != took)
        elif self.by_item:
            for item in items:  # Her decision on this one item is reversed.
                yield tuple(sorted({item}.symmetric_difference(took)))
        elif self.may_shrink:
            largest = evidence.preferences()[buyer]
            yield from (other for other in ((), largest) if other != took)
            if largest == took:
                yield from (took[:at] + took[at + 1 :] for at in range(len(took)))
        else:
            yield from (other for other in self._listed if other != took)

    @cached_property
    def _listed(self) -> list[Items]:
        """All that any preference takes, whichever of the sold-out items are gone by her turn."""
        found = set()
        for preference in self._rule.preferences(self._game):
            shelves = [frozenset[int]()]
            seen = set(shelves)
            for gone in shelves:
                took = self._game.choose(preference, gone, self._query.prices)
                found.add(took)
                # Only the loss of an item that she takes can change her choice.
                emptier = {gone | {item} for item in took if item in self.sold_out} - seen
                seen |= emptier
                shelves += emptier
        return sorted(found)
