"""`unit-demand`: what she took beats all else that those ahead of her left."""

from arena.game import Game, Outcome, Preference, Query
from arena.referee.interface import Evidence
from arena.support import mask_of, members, spend

_MOST_PACKED_BITS = 50_000
_MANY_ITEMS = 64

Rivals = dict[int, dict[int, int]]


class ItemRankings(Evidence):
    """Ranks the choices that each buyer was seen to make. A choice is an item or `nothing`.

    Items that she never took rank last, where they contradict no round.
    """

    def start(self, game: Game) -> None:
        buyers = range(game.buyers)
        self.nothing = game.item_count
        self._all_choices = (1 << (game.item_count + game.opt_out)) - 1
        # For each choice that she made, the choices that were surely open to her then.
        self.beats: list[dict[int, int]] = [{} for _ in buyers]
        # For each choice that she made, the items that sold out then, each with all its takers.
        self.rivals: list[Rivals] = [{} for _ in buyers]
        # Her ranking: the choices that she made, best first, each with the set above it.
        self._above: list[dict[int, int]] = [{} for _ in buyers]
        # `_seen` packs the same knowledge into one number, so that one test dismisses a round
        # with nothing new. Its low bits are the unsold choices. Above them, each item has a field
        # of `_stride` bits for its takers. A stride of 0 turns this off, for very large games.
        self._stride = game.buyers if game.buyers * game.item_count <= _MOST_PACKED_BITS else 0
        self._seen: list[dict[int, int]] = [{} for _ in buyers]

    def add(self, query: Query, outcome: Outcome) -> None:
        gone, taken, stride = self.sold_out(outcome, query), outcome._taken, self._stride
        unsold, sales = self._all_choices, 0
        sold = {}  # This leaves out the items that are gone because they were not on offer.
        for item, takers in gone.items():
            unsold ^= 1 << item
            if takers:
                sold[item] = takers
                sales |= takers << (item * stride)
        shown = sales << (self.nothing + 1) | unsold
        empty_handed, seen = (self.nothing,), self._seen
        for buyer in query.buyers:
            choice = taken.get(buyer, empty_handed)[0]
            known = seen[buyer].get(choice, 0)
            if shown | known != known or not stride:
                self._learn(buyer, choice, unsold, sold, shown)

    def _learn(
        self, buyer: int, choice: int, unsold: int, gone: dict[int, int], shown: int
    ) -> None:
        put, stride = self.trail.put, self._stride
        is_first = choice not in self.beats[buyer]
        if is_first:
            self._first_choice(buyer, choice, gone)
        beats, above = self.beats[buyer][choice], self._above[buyer][choice]
        if stride:
            known = self._seen[buyer].get(choice) or self._covering(choice)
            for item in members(unsold & ~beats):
                known |= self._covering(item)
            put(self._seen[buyer], choice, known | shown)
        if unsold | beats != beats:
            beats |= unsold
            put(self.beats[buyer], choice, beats)
            if beats & above:
                self.need(buyer, self.nobody)
        rivals = self.rivals[buyer][choice]
        if is_first:
            for item in members(above):
                self.need(buyer, rivals.get(item, 0))
            return
        for item, takers in gone.items():
            if beats >> item & 1:
                continue
            known = rivals.get(item, 0)
            if takers & ~known:
                put(rivals, item, known | takers)
                if above >> item & 1:
                    self.need(buyer, takers)

    def _covering(self, item: int) -> int:
        """Return all the bits of `_seen` for an item. None is news once her choice beats it."""
        everyone = self.nobody - 1
        field_start = self.nothing + 1 + item * self._stride
        return everyone << field_start | 1 << item

    def _first_choice(self, buyer: int, choice: int, gone: dict[int, int]) -> None:
        # In a round with hundreds of sales, one copy is far quicker than an entry at a time.
        rivals = gone.copy()
        rivals.pop(choice, None)
        self.trail.put(self.beats[buyer], choice, 1 << choice)
        self.trail.put(self.rivals[buyer], choice, rivals)
        self._rank(buyer, [*self._above[buyer], choice])

    def _rank(self, buyer: int, choices: list[int]) -> None:
        above, better = {}, 0
        for choice in choices:
            if choice == self.nothing and not self.game.opt_out:
                above[choice] = self._all_choices
            else:
                above[choice] = better
                better |= 1 << choice
        self.trail.set(self._above, buyer, above)

    def refit(self, buyer: int, ahead: int) -> int:
        spend(len(self._above[buyer]) * 4)
        rivals, behind = self._rivals_that_count(buyer), ~ahead
        beats = {}
        for choice in self._above[buyer]:
            beaten = self.beats[buyer][choice]
            for item, takers in rivals[choice].items():
                if takers & behind:
                    beaten |= 1 << item
            beats[choice] = beaten ^ 1 << choice
        if not self.game.opt_out and beats.get(self.nothing):
            takers = self._takers(buyer, rivals, [self.nothing], self._all_choices)
            return takers & behind or self.nobody
        # Fill the ranking from the bottom, keeping to the old one where there is a choice.
        unranked, ranking = list(beats), []
        left = mask_of(unranked)
        while unranked:
            for choice in reversed(unranked):
                if not beats[choice] & left:
                    break
            else:
                return self._takers(buyer, rivals, unranked, left) & behind or self.nobody
            unranked.remove(choice)
            left ^= 1 << choice
            ranking.append(choice)
        self._rank(buyer, ranking[::-1])
        needs = 0
        for choice, above in self._above[buyer].items():
            for item, takers in rivals[choice].items():
                if above >> item & 1:
                    needs |= takers
        self.trail.set(self.needs, buyer, needs)
        return 0

    def _rivals_that_count(self, buyer: int) -> Rivals:
        """Return her `rivals`, where the items are many without those that she never took.

        Such an item ranks last, so it is above no choice of hers but a forced `nothing`.
        """
        rivals = self.rivals[buyer]
        if self.nothing < _MANY_ITEMS:
            return rivals
        forced = None if self.game.opt_out else self.nothing
        return {
            choice: sold if choice == forced else {i: sold[i] for i in sold.keys() & rivals.keys()}
            for choice, sold in rivals.items()
        }

    def _takers(self, buyer: int, rivals: Rivals, choices: list[int], among: int) -> int:
        """Return the buyers who took one of `among` when she made one of `choices`."""
        found = 0
        for choice in choices:
            open_items = among & ~self.beats[buyer][choice]
            for item, takers in rivals[choice].items():
                if open_items >> item & 1:
                    found |= takers
        return found

    def preferences(self) -> list[Preference]:
        return [self._ranking(above) for above in self._above]

    def _ranking(self, above: dict[int, int]) -> Preference:
        chosen = [choice for choice in above if choice != self.nothing]
        unchosen = (item for item in range(self.nothing) if item not in above)
        return tuple(chosen) if self.game.opt_out else (*chosen, *unchosen)
