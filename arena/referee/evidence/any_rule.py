"""Evidence for any rule that shows the allocation: the listed preferences that fit each buyer.

What a buyer found on the shelf depends on which groups of takers were wholly ahead of her. Most
preferences agree with a round exactly when certain groups were, so we only note that they need
those buyers ahead. A preference with alternatives, such as a bundle that was spoilt if either of
two items was gone, cannot be summed up so. For it we keep the round itself, and try it again.

Sets of preferences, buyers and items are all held as the bits of an int.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from arena.game import Game, Items, Outcome, Preference, Query
from arena.game.choices import Prices, choice_table
from arena.game.peelability import require_property
from arena.referee.errors import Undecided
from arena.referee.interface import Evidence
from arena.referee.rounds import Round
from arena.support import EVERYTHING, lowest_bit, mask_of, members

_MOST_CHOICES_CONFIRMED = 5_000_000


class Visit(NamedTuple):
    """One buyer's part in a round."""

    took: Items
    prices: Prices
    groups: tuple[tuple[int, int], ...]  # Sets of other buyers, each with the items it sold out.

    def gone(self, ahead: int) -> int:
        """Return the items that were sold out by her turn, if these buyers were ahead of her."""
        return sum(items for takers, items in self.groups if takers | ahead == ahead)

    def takers(self, ahead: int = EVERYTHING) -> int:
        """Return the buyers of the groups that lie wholly in `ahead`."""
        found = 0
        for takers, _ in self.groups:
            if takers | ahead == ahead:
                found |= takers
        return found


class ListedPreferences(Evidence):
    """Keeps, for each buyer, the preferences that may be hers and what each of them needs."""

    def start(self, game: Game) -> None:
        self.table = choice_table(game)
        # The preferences that explain her rounds if everyone else is ahead of her.
        self._alive = [self.table.all_preferences] * game.buyers
        # The number of the preference that the witness gives her.
        self._held = [0] * game.buyers
        # For each other buyer, her preferences that need that buyer ahead.
        self._needing: list[dict[int, int]] = [{} for _ in range(game.buyers)]
        # For each visit that was kept, her preferences that must be tried on it again.
        self._kept: list[dict[Visit, int]] = [{} for _ in range(game.buyers)]

    def add(self, query: Query, outcome: Outcome) -> None:
        for buyer, visit in self._visits(query, outcome):
            # If all her preferences agree even with nothing gone, the round shows nothing of her.
            if self._agreeing(visit, 0, self._alive[buyer]) != self._alive[buyer]:
                self._learn(buyer, visit)

    def _visits(self, query: Query, outcome: Outcome) -> Iterable[tuple[int, Visit]]:
        sales: dict[int, int] = {}
        for item, takers in self.sold_out(outcome, query).items():
            sales[takers] = sales.get(takers, 0) | 1 << item
        groups, prices = sorted(sales.items()), query.prices or ()
        for buyer in query.buyers:
            others = tuple([group for group in groups if not group[0] >> buyer & 1])
            yield buyer, Visit(outcome[buyer], prices, others)

    def _agreeing(self, visit: Visit, gone: int, among: int) -> int:
        """Return the preferences in `among` that take what she took, when `gone` is sold out."""
        return self.table.agreeing(visit.took, gone, visit.prices, among)

    def _learn(self, buyer: int, visit: Visit) -> None:
        """Drop the preferences that this visit rules out, and note what the others need."""
        all_gone = visit.gone(EVERYTHING)
        alive = self._agreeing(visit, all_gone, self._alive[buyer])
        self._narrow_to(buyer, alive)

        # A preference needs a group ahead if it would choose otherwise with that group's items
        # left. Sort the preferences by the items that, for this reason, must have been gone.
        by_surely_gone = {0: alive}
        for takers, items in visit.groups:
            dependent = alive ^ self._agreeing(visit, all_gone ^ items, alive)
            if dependent:
                self._note_need(buyer, dependent, takers)
                by_surely_gone = _split(by_surely_gone, dependent, items)

        # A preference that disagrees with only those items gone has alternatives.
        with_alternatives = 0
        for gone, preferences in by_surely_gone.items():
            with_alternatives |= preferences ^ self._agreeing(visit, gone, preferences)
        if with_alternatives and visit not in self._kept[buyer]:
            self._keep(buyer, visit, with_alternatives)

    def _narrow_to(self, buyer: int, alive: int) -> None:
        if alive != self._alive[buyer]:
            self.trail.set(self._alive, buyer, alive)
        if not alive >> self._held[buyer] & 1:
            self.need(buyer, self.nobody)

    def _note_need(self, buyer: int, preferences: int, takers: int) -> None:
        """Note that these preferences of hers need all these takers ahead of her."""
        needing = self._needing[buyer]
        for taker in members(takers):
            known = needing.get(taker, 0)
            if preferences & ~known:
                self.trail.put(needing, taker, known | preferences)
        if preferences >> self._held[buyer] & 1:
            self.need(buyer, takers)

    def _keep(self, buyer: int, visit: Visit, preferences: int) -> None:
        """Keep the visit for those of these preferences that earlier needs do not satisfy."""
        needing = self._needing[buyer].items()
        surely_ahead = mask_of(other for other, theirs in needing if theirs | preferences == theirs)
        preferences ^= self._agreeing(visit, visit.gone(surely_ahead), preferences)
        if not preferences:
            return
        self.trail.put(self._kept[buyer], visit, preferences)
        held = 1 << self._held[buyer]
        if preferences & held:
            # Prefer an explanation that asks nothing new of the order.
            candidates = self.needs[buyer], self.ahead[buyer], EVERYTHING
            self.need(buyer, self._enough_takers(visit, held, *candidates))

    def _enough_takers(self, visit: Visit, held: int, *candidates: int) -> int:
        """Return the takers in the first of these sets of buyers behind which `held` agrees."""
        fitting = (each for each in candidates if self._agreeing(visit, visit.gone(each), held))
        return visit.takers(next(fitting))

    def fitting(self, buyer: int, ahead: int) -> int:
        """Return the preferences that explain her rounds behind these buyers."""
        fitting = self._alive[buyer]
        for other, theirs in self._needing[buyer].items():
            if not ahead >> other & 1:
                fitting &= ~theirs
        for visit, keeping in self._kept[buyer].items():
            if asked := fitting & keeping:
                disagreeing = asked ^ self._agreeing(visit, visit.gone(ahead), asked)
                fitting ^= disagreeing
        return fitting

    def rivals(self, buyer: int) -> int:
        """Return the buyers whose place makes a difference to `fitting`."""
        alive, found = self._alive[buyer], 0
        for other, theirs in self._needing[buyer].items():
            if theirs & alive:
                found |= 1 << other
        for visit, keeping in self._kept[buyer].items():
            if keeping & alive:
                found |= visit.takers()
        return found

    def refit(self, buyer: int, ahead: int) -> int:
        fitting = self.fitting(buyer, ahead)
        if not fitting:
            return self.rivals(buyer) & ~ahead or self.nobody
        held = 1 << self._held[buyer]
        if not fitting & held:
            held = lowest_bit(fitting)
        needs = mask_of(other for other, theirs in self._needing[buyer].items() if theirs & held)
        for visit, keeping in self._kept[buyer].items():
            if keeping & held:
                needs |= self._enough_takers(visit, held, needs, ahead)
        self.trail.set(self._held, buyer, held.bit_length() - 1)
        self.trail.set(self.needs, buyer, needs)
        return 0

    def preferences(self) -> list[Preference]:
        return [self.table.preferences[held] for held in self._held]

    @property
    def needs_confirming(self) -> bool:
        return self.table.needs_confirming

    def confirm(self, rounds: Sequence[Round]) -> None:
        table, budget = self.table, _MOST_CHOICES_CONFIRMED
        visits = {visit for r in rounds for _, visit in self._visits(r.query, r.outcome)}
        for visit in visits:
            budget -= len(table.preferences) << len(visit.groups)
            if budget < 0:
                raise Undecided("the rule could not be tried on all that a proof would rest on")
            for fewer, more in _one_group_more([items for _, items in visit.groups]):
                agreeing = self._agreeing(visit, fewer, table.all_preferences)
                for number in table.numbers(agreeing ^ self._agreeing(visit, more, agreeing)):
                    gone = frozenset(members(fewer)), frozenset(members(more))
                    require_property(table.rule, table.preferences[number], *gone, visit.prices)


def _split(by_gone: dict[int, int], preferences: int, items: int) -> dict[int, int]:
    """Move these preferences to entries in which `items` are gone too, and drop empty entries."""
    result = {}
    for gone, filed in by_gone.items():
        if staying := filed & ~preferences:
            result[gone] = staying
        if moving := filed & preferences:
            result[gone | items] = moving
    return result


def _one_group_more(groups: list[int]) -> Iterator[tuple[int, int]]:
    """Yield each union of some of these disjoint sets, paired with it and one more of them."""
    for size in range(len(groups)):
        for chosen in combinations(groups, size):
            union = sum(chosen)
            for group in groups:
                if not union & group:
                    yield union, union | group
