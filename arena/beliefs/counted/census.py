"""The worlds that are left, as a table over sets of buyers, kept up from round to round.

This is Boyer and Moore's majority vote. Take two ways to put one set of buyers first, which serve
them differently. Whatever follows one may follow the other, and the outcomes will differ, so the
two can be struck out together. Each set then keeps one allocation, with a surplus of ways. Every
outcome but the one kept for the set of all buyers has at most half of the worlds.
"""

from collections import Counter
from collections.abc import Sequence
from functools import cache, cached_property, lru_cache
from random import Random

import numpy as np
from numpy.typing import DTypeLike

from arena.beliefs.counted.buyers import Buyer, PresumedBuyer, Turn, unknown_buyer
from arena.beliefs.counted.subsets import Table, count_ways, draw_order, layers
from arena.beliefs.sizes import fits_floats
from arena.game import Game, Items, Outcome, Preference, Query
from arena.referee import Impossible
from arena.referee.stock import Stock
from arena.support import InputError, spend

Turns = list[tuple[int, Preference]]  # a world: each buyer with her preference, first to last

_MOST_VOTERS = 15
_MOST_COUNTS = 4  # of outcomes that the voters propose, before the majority vote takes over
_MOST_ANSWERS = 10_000

Allocation = frozenset[tuple[int, Items]]


class Tally:
    """A set of worlds: what fits each buyer, and the ways to order them. It is immutable."""

    def __init__(
        self, buyers: Sequence[Buyer], dtype: DTypeLike, ways: Table | None = None
    ) -> None:
        spend(len(buyers) * (40 + 2 ** len(buyers) / 25))
        self.buyers, self.dtype = buyers, dtype
        self.fits = [buyer.fits for buyer in buyers]
        self.ways = count_ways(self.fits, dtype) if ways is None else ways
        self.total = int(self.ways[-1])  # as exact as `dtype` is

    @cached_property
    def exact_ways(self) -> Table:
        is_exact = self.dtype is object or self.total < 2**53
        return self.ways if is_exact else count_ways(self.fits, object)

    def draw(self, ways: Table, dice: Random) -> Turns:
        if not self.total:
            raise InputError("no world explains the rounds observed")
        order = draw_order(self.fits, ways, dice)
        return [(buyer, self.buyers[buyer].draw(ahead, dice)) for buyer, ahead in order]


@lru_cache(maxsize=2)
def all_worlds(game: Game) -> Tally:
    return Tally([unknown_buyer(game)] * game.buyers, float if fits_floats(game) else object)


def all_orders(bundles: Sequence[Preference]) -> Tally:
    anywhere = np.ones(1 << len(bundles), np.uint8)
    return Tally([PresumedBuyer(bundle, anywhere) for bundle in bundles], float)


class Census:
    """The worlds that are left in a game that shows the allocation. Moves must be well formed."""

    def __init__(self, game: Game, tally: Tally) -> None:
        self._game, self._stock = game, Stock(game)
        self._asked: Query | None = None
        self._branches: dict[Outcome, Tally] = {}  # Kept, as one of them may come true.
        self._move_to(tally)

    def observe(self, query: Query, outcome: Outcome) -> None:
        if (tally := self.given(query, outcome)) is not self.tally:
            self._move_to(tally)

    def presume(self, bundles: dict[int, Preference]) -> None:
        """Gives these buyers other bundles. The orders that were ruled out stay so."""
        buyers = list(self.tally.buyers)
        for number, bundle in bundles.items():
            buyers[number] = PresumedBuyer(bundle, buyers[number].fits, buyers[number].depends_on)
        self._move_to(Tally(buyers, self.tally.dtype, self.tally.ways))

    def given(self, query: Query, outcome: Outcome) -> Tally:
        """The worlds that are left and give this outcome."""
        if self._asked != query or len(self._branches) > _MOST_COUNTS:
            self._asked, self._branches = query, {}
        if outcome not in self._branches:
            self._branches[outcome] = self._branch(query, outcome)
        return self._branches[outcome]

    def likeliest(self, query: Query) -> Outcome:
        """A possible outcome, such that no other has over half of the worlds."""
        if query not in self._answers:
            if len(self._answers) >= _MOST_ANSWERS:
                self._answers.clear()
            self._answers[query] = self._search(query)
        return self._answers[query]

    def _search(self, query: Query) -> Outcome:
        counts: dict[Outcome, int] = {}
        # Sampled worlds propose outcomes to count. In a larger game each count is slow, so all
        # the voters are asked at once, which makes it likelier that the first count is enough.
        for voters in (1, 5, _MOST_VOTERS) if self._game.buyers <= 12 else (_MOST_VOTERS,):
            votes = self._votes(query, voters).most_common()
            for outcome, backers in votes:
                if outcome in counts or len(counts) == _MOST_COUNTS or 5 * backers < voters:
                    continue
                counts[outcome] = self.given(query, outcome).total
                if 2 * sum(counts.values()) >= self.tally.total:  # the rest have at most half
                    return max(counts, key=counts.__getitem__)
        candidate = majority_candidate(self._game, self.tally.buyers, query, self.tally.dtype)
        if candidate is not None and candidate not in counts:
            counts[candidate] = self.given(query, candidate).total
        return max(counts, key=counts.__getitem__, default=votes[0][0])

    def _votes(self, query: Query, voters: int) -> Counter[Outcome]:
        while len(self._voters) < voters:
            self._voters.append(self.tally.draw(self.tally.ways, self._dice))
        present = set(query.buyers)
        turns = ([turn for turn in world if turn[0] in present] for world in self._voters[:voters])
        return Counter(self._game.serve(each, query.prices) for each in turns)

    def _branch(self, query: Query, outcome: Outcome) -> Tally:
        tally = self.tally
        try:
            sold_out = self._stock.sold_out(outcome)
        except Impossible:
            return Tally(tally.buyers, tally.dtype, np.zeros_like(tally.ways))
        if not tally.total:
            return tally
        buyers = list(tally.buyers)
        for buyer in query.buyers:
            others = {item: group for item, group in sold_out.items() if not group >> buyer & 1}
            buyers[buyer] = buyers[buyer].after(Turn(outcome[buyer], others, query.prices))
        return tally if buyers == tally.buyers else Tally(buyers, tally.dtype)

    def _move_to(self, tally: Tally) -> None:
        self.tally = tally
        # The voters only propose outcomes, and no bound depends on them, so any fixed seed will do.
        self._dice, self._voters = Random(tally.total), list[Turns]()
        self._answers: dict[Query, Outcome] = {}
        self._branches.clear()


def majority_candidate(
    game: Game, buyers: Sequence[Buyer], query: Query, dtype: DTypeLike
) -> Outcome | None:
    """The only outcome that may have over half of the worlds, or None if none can."""
    vote = _Vote(game, buyers, query, dtype)
    sets = np.zeros(1, np.intp)
    for layer, _, _ in layers(game.buyers):
        for buyer in range(game.buyers):
            vote.extend(sets[sets >> buyer & 1 == 0], buyer)
        if not len(sets := layer[vote.surplus[layer] > 0]):
            return None
    return Outcome(dict(vote.allocations[vote.kept[-1]]))


class _Vote:
    def __init__(self, game: Game, buyers: Sequence[Buyer], query: Query, dtype: DTypeLike) -> None:
        self._game, self._buyers, self._query = game, buyers, query
        self.allocations: list[Allocation] = [frozenset()]
        self._numbers = {self.allocations[0]: 0}
        self.kept = np.zeros(1 << game.buyers, np.int64)  # the number of each set's allocation
        self.surplus = np.zeros(1 << game.buyers, dtype)
        self.surplus[0] = 1
        self._sold_out, self._lead = cache(self._find_sold_out), cache(self._find_lead)

    def extend(self, sets: Table, buyer: int) -> None:
        """Puts her next behind each of these sets."""
        fits = self._buyers[buyer].fits
        if not len(sets := sets[fits[sets] > 0]):
            return
        if buyer in self._query.buyers:
            kept, factors = self._serve(sets, buyer)
        else:
            kept, factors = self.kept[sets], fits[sets]
        grown = sets | 1 << buyer
        new, old = self.surplus[sets] * factors.astype(self.surplus.dtype), self.surplus[grown]
        self.surplus[grown] = np.where(self.kept[grown] == kept, old + new, abs(old - new))
        self.kept[grown] = np.where(new > old, kept, self.kept[grown])

    def _serve(self, sets: Table, buyer: int) -> tuple[Table, Table]:
        """The allocations with her commonest choice added, and its lead over all her others."""
        size = self._game.buyers
        keys = self.kept[sets] << size | sets & self._buyers[buyer].depends_on
        cases, case_of = np.unique(keys, return_inverse=True)
        kept, leads = [], []
        for case in cases.tolist():
            number, ahead = divmod(case, 1 << size)
            items, lead = self._lead(buyer, ahead, self._sold_out(number))
            if items and lead:
                allocation = self.allocations[number] | {(buyer, items)}
                number = self._numbers.setdefault(allocation, len(self.allocations))
                if number == len(self.allocations):
                    self.allocations.append(allocation)
            kept.append(number)
            leads.append(lead)
        return np.array(kept)[case_of], np.array(leads, self.surplus.dtype)[case_of]

    def _find_lead(self, number: int, ahead: int, sold_out: frozenset[int]) -> tuple[Items, int]:
        buyer = self._buyers[number]
        items, count = buyer.commonest(ahead, sold_out, self._query.prices)
        return items, max(0, 2 * count - buyer.fits.item(ahead))

    def _find_sold_out(self, number: int) -> frozenset[int]:
        sold = Counter(item for _, items in self.allocations[number] for item in items)
        return frozenset(item for item, count in sold.items() if count == self._game.supply(item))
