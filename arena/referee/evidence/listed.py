"""Any rule that shows the allocation: of her listed preferences, those that agree with each round.

What she faced depends on which groups of takers were wholly ahead of her. Most preferences agree
just when certain groups were, so they simply need those buyers. One that has alternatives, as a
bundle has when either of two items may have been gone, keeps the round itself.
"""

from __future__ import annotations

from collections.abc import Iterable
from itertools import combinations
from typing import NamedTuple

from arena.game.game import Game
from arena.game.peelability import require_property
from arena.game.user_rule import Contributed
from arena.game.values import Outcome, Preference, Query
from arena.referee.errors import Undecided
from arena.referee.evidence.agreement import Prices, agreement_of
from arena.referee.evidence.base import Evidence
from arena.referee.trail import Trail
from arena.support.bitsets import members

_MOST_CHOICES_CONFIRMED = 5_000_000


class Turn(NamedTuple):
    """Her part in a round."""

    took: Preference
    prices: Prices
    groups: tuple[tuple[int, int], ...]  # other buyers, with the items that they sold out

    def gone(self, ahead: int) -> int:
        return sum(items for takers, items in self.groups if takers | ahead == ahead)

    def takers(self, ahead: int = -1) -> int:
        """The groups that lie wholly in `ahead`."""
        found = 0
        for takers, _ in self.groups:
            found |= takers if takers | ahead == ahead else 0
        return found


class Listed(Evidence):
    def __init__(self, game: Game, ahead: list[int], trail: Trail) -> None:
        super().__init__(game, ahead, trail)
        self.agreement = agreement_of(game)
        self._alive = [self.agreement.everyone] * game.buyers  # those that fit behind all others
        self._held = [0] * game.buyers
        # For each other buyer, the preferences that need her ahead; for a turn, those that keep it.
        self._needing: list[dict[int, int]] = [{} for _ in range(game.buyers)]
        self._kept: list[dict[Turn, int]] = [{} for _ in range(game.buyers)]

    def add(self, query: Query, outcome: Outcome) -> None:
        for buyer, turn in self._turns(query, outcome):
            if self._agreeing(turn, 0, self._alive[buyer]) != self._alive[buyer]:
                self._learn(buyer, turn)

    def _turns(self, query: Query, outcome: Outcome) -> Iterable[tuple[int, Turn]]:
        sales: dict[int, int] = {}
        for item, takers in self.sold_out(outcome).items():
            sales[takers] = sales.get(takers, 0) | 1 << item
        groups, prices = sorted(sales.items()), query.prices or ()
        for buyer in query.buyers:
            others = tuple([group for group in groups if not group[0] >> buyer & 1])
            yield buyer, Turn(outcome[buyer], prices, others)

    def _agreeing(self, turn: Turn, gone: int, among: int) -> int:
        return self.agreement.taking(turn.took, gone, turn.prices, among)

    def _learn(self, buyer: int, turn: Turn) -> None:
        everything, needing, held = turn.gone(-1), self._needing[buyer], 1 << self._held[buyer]
        alive = self._agreeing(turn, everything, self._alive[buyer])
        if alive != self._alive[buyer]:
            self.trail.set(self._alive, buyer, alive)
        if not alive & held:
            self.need(buyer, self.nobody)
        parts = {0: alive}  # by the items that must have been gone
        for takers, items in turn.groups:
            if critical := alive ^ self._agreeing(turn, everything ^ items, alive):
                for taker in members(takers):
                    if critical & ~(known := needing.get(taker, 0)):
                        self.trail.put(needing, taker, known | critical)
                if critical & held:
                    self.need(buyer, takers)
                halves = (
                    half
                    for gone, bits in parts.items()
                    for half in ((gone, bits & ~critical), (gone | items, bits & critical))
                )
                parts = {gone: bits for gone, bits in halves if bits}
        unsettled = sum(bits ^ self._agreeing(turn, gone, bits) for gone, bits in parts.items())
        if unsettled and turn not in self._kept[buyer]:
            self._keep(buyer, turn, unsettled)

    def _keep(self, buyer: int, turn: Turn, bits: int) -> None:
        needing = self._needing[buyer].items()
        surely_ahead = sum(1 << other for other, theirs in needing if theirs | bits == theirs)
        if bits := bits ^ self._agreeing(turn, turn.gone(surely_ahead), bits):
            self.trail.put(self._kept[buyer], turn, bits)
            if held := bits & 1 << self._held[buyer]:
                self.need(buyer, self._excuse(turn, held, self.needs[buyer], self.ahead[buyer], -1))

    def _excuse(self, turn: Turn, held: int, *crowds: int) -> int:
        """The takers in the first of these sets of buyers behind which that preference agrees."""
        return next(turn.takers(c) for c in crowds if self._agreeing(turn, turn.gone(c), held))

    def fitting(self, buyer: int, ahead: int) -> int:
        """The preferences that explain her rounds behind these buyers."""
        bits = self._alive[buyer]
        for other, theirs in self._needing[buyer].items():
            if not ahead >> other & 1:
                bits &= ~theirs
        for turn, keeping in self._kept[buyer].items():
            if asked := bits & keeping:
                bits ^= asked ^ self._agreeing(turn, turn.gone(ahead), asked)
        return bits

    def rivals(self, buyer: int) -> int:
        """Those whose place makes a difference to `fitting`."""
        alive, found = self._alive[buyer], 0
        for other, theirs in self._needing[buyer].items():
            found |= 1 << other if theirs & alive else 0
        for turn, keeping in self._kept[buyer].items():
            found |= turn.takers() if keeping & alive else 0
        return found

    def refit(self, buyer: int, ahead: int) -> int:
        if not (bits := self.fitting(buyer, ahead)):
            return self.rivals(buyer) & ~ahead or self.nobody
        held = bits & 1 << self._held[buyer] or bits & -bits
        needs = sum(1 << other for other, theirs in self._needing[buyer].items() if theirs & held)
        for turn, keeping in self._kept[buyer].items():
            if keeping & held:
                needs |= self._excuse(turn, held, needs, ahead)
        self.trail.set(self._held, buyer, held.bit_length() - 1)
        self.trail.set(self.needs, buyer, needs)
        return 0

    def preferences(self) -> list[Preference]:
        return [self.agreement.preferences[held] for held in self._held]

    @property
    def needs_confirming(self) -> bool:
        rule = self.agreement.rule
        return isinstance(rule, Contributed) and not rule.proof.complete

    def confirm(self, rounds: Iterable[tuple[Query, Outcome]]) -> None:
        agreement, budget = self.agreement, _MOST_CHOICES_CONFIRMED
        for turn in {turn for round_ in rounds for _, turn in self._turns(*round_)}:
            if (budget := budget - (len(agreement.preferences) << len(turn.groups))) < 0:
                raise Undecided("the rule could not be tried on all that a proof would rest on")
            sold = [items for _, items in turn.groups]
            sets = (sum(some) for size in range(len(sold)) for some in combinations(sold, size))
            for fewer, more in ((s, s | items) for s in sets for items in sold if not s & items):
                agreeing = self._agreeing(turn, fewer, agreement.everyone)
                for number in agreement.numbers(agreeing ^ self._agreeing(turn, more, agreeing)):
                    gone = frozenset(members(fewer)), frozenset(members(more))
                    require_property(
                        agreement.rule, agreement.preferences[number], *gone, turn.prices
                    )
