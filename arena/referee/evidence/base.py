"""What every kind of evidence offers to the peeling."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable

from arena.game.game import Game, rule_of
from arena.game.values import Outcome, Preference, Query
from arena.referee.errors import Impossible
from arena.referee.trail import Trail


class Evidence(ABC):
    """What the rounds show of each buyer, and a preference for her that agrees with it.

    That preference explains all her rounds whenever the buyers in `needs[buyer]` are ahead of
    her. One more bit, `nobody`, stands for a buyer who is never ahead: in `needs` it means
    that the preference must change, wherever she stands.
    """

    def __init__(self, game: Game, ahead: list[int], trail: Trail) -> None:
        self.game = game
        self.ahead = ahead  # the order's own list: who is ahead of each buyer just now
        self.trail = trail
        self.needs = [0] * game.buyers
        self.nobody = 1 << game.buyers
        self._one_item_each = rule_of(game).one_item_each
        self._one_copy_each = game.max_copies == 1
        self._copies = [game.supply(item) for item in range(game.item_count)]

    @abstractmethod
    def add(self, query: Query, outcome: Outcome) -> None:
        """Takes in a round, and leaves the trail alone if it shows nothing new."""

    @abstractmethod
    def preferences(self) -> list[Preference]:
        """The preference held for each buyer."""

    def refit(self, buyer: int, ahead: int) -> int:
        """Finds a preference that explains her rounds behind `ahead`, and returns 0.

        If there is none, returns a set of buyers of whom she needs at least one more ahead.
        This default is for games in which one preference is the best wherever she stands.
        """
        missing = self.needs[buyer] & ~ahead
        return self.nobody if missing >= self.nobody else missing

    @property
    def needs_confirming(self) -> bool:
        """Whether it rests on a property of the rule that was tried only on a sample."""
        return False

    def confirm(self, rounds: Iterable[tuple[Query, Outcome]]) -> None:
        """Tries that property on all that these rounds rest on. Raises RuleError or Undecided."""
        raise NotImplementedError

    def need(self, buyer: int, others: int) -> None:
        needs = self.needs[buyer]
        if others | needs != needs:
            self.trail.set(self.needs, buyer, needs | others)

    def sold_out(self, outcome: Outcome) -> dict[int, int]:
        """Each item with no copy left, and the set of buyers who took it."""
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
        if self._one_copy_each and sales == len(takers):
            return takers
        copies = self._copies
        if any(holders.bit_count() > copies[item] for item, holders in takers.items()):
            raise Impossible("more copies of an item are sold than exist")
        return {item: held for item, held in takers.items() if held.bit_count() == copies[item]}
