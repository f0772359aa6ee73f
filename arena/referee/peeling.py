"""Keeps one world that explains every round, and repairs it when a round contradicts it.

Whether a buyer's rounds can be explained depends only on the set of buyers ahead of her, and a
larger set never hurts. So any buyer who fits next may go next, and if nobody does, no order exists.
"""

from __future__ import annotations

from collections.abc import Iterable

from arena.game.game import Game
from arena.game.values import Outcome, Query, World
from arena.referee.errors import Impossible
from arena.referee.evidence import evidence_kind
from arena.referee.trail import Trail
from arena.support.bitsets import mask_of, members


class Stuck(Impossible):
    """Each buyer in `waiting` needs one of the set given for her to be ahead of her."""

    def __init__(self, waiting: dict[int, int]) -> None:
        super().__init__(waiting)
        self.waiting = waiting


class Peeling:
    def __init__(self, game: Game) -> None:
        self.trail = Trail()
        self.order = list(range(game.buyers))
        self._bits = [1 << buyer for buyer in self.order]
        self._ahead = [bit - 1 for bit in self._bits]  # its size is her place in the order
        self.evidence = evidence_kind(game)(game, self._ahead, self.trail)

    def add(self, query: Query, outcome: Outcome) -> None:
        """Takes in a round, or raises Impossible and leaves it to the caller to undo the trail."""
        mark = len(self.trail.changes)
        self.evidence.add(query, outcome)
        if len(self.trail.changes) == mark:
            return
        needs, ahead = self.evidence.needs, self._ahead
        for buyer in query.buyers:
            if needs[buyer] | ahead[buyer] != ahead[buyer]:
                self._repair(query.buyers)
                return

    def witness(self) -> World:
        return World(self.order, self.evidence.preferences())

    def behind(self, leader: int) -> int:
        """Those who are behind `leader` in every world: whom no peeling places while she waits."""
        mark, ahead = len(self.trail.changes), self._ahead[leader]
        passing = self.place(self.order[ahead.bit_count() + 1 :], ahead)
        self.trail.undo(mark)
        everyone = (1 << len(self.order)) - 1
        return everyone ^ ahead ^ self._bits[leader] ^ mask_of(passing)

    def place(self, buyers: Iterable[int], placed: int) -> list[int]:
        """Those of `buyers` who can follow the set `placed`, in turn. It adds to the trail."""
        needs, refit, order = self.evidence.needs, self.evidence.refit, []
        waiting, before = dict.fromkeys(buyers, -1), -1
        while placed != before:
            before = placed
            for buyer, blockers in list(waiting.items()):
                if blockers & placed or blockers == -1:
                    waiting[buyer] = 0 if needs[buyer] | placed == placed else refit(buyer, placed)
                    if not waiting[buyer]:
                        del waiting[buyer]
                        order.append(buyer)
                        placed |= self._bits[buyer]
        return order

    def _repair(self, buyers: tuple[int, ...]) -> None:
        needs, ahead = self.evidence.needs, self._ahead
        # Front to back, so that all who stand before the one under repair already fit.
        while unfit := [buyer for buyer in buyers if needs[buyer] | ahead[buyer] != ahead[buyer]]:
            first = min(unfit, key=ahead.__getitem__)
            if self.evidence.refit(first, ahead[first]) and not self._pull_ahead(first):
                self._peel_from(first)

    def _pull_ahead(self, buyer: int) -> bool:
        """The quick repair: moves those whom she needs, and whom they need, to just before her."""
        needs, ahead, bits = self.evidence.needs, self._ahead, self._bits
        wanted = needs[buyer] & ~ahead[buyer]
        if wanted >= self.evidence.nobody:
            return False
        start = ahead[buyer].bit_count()
        end = max(map(ahead.__getitem__, members(wanted))).bit_count() + 1
        pulled, passed = [], []
        for other in reversed(self.order[start:end]):
            if wanted & bits[other]:
                wanted |= needs[other]
                pulled.append(other)
            else:
                passed.append(other)
        # Someone pulled may be unfit herself: pulling on could then go round in circles.
        if wanted & ~(ahead[buyer] | mask_of(pulled)) or wanted & bits[buyer]:
            return False
        placed = ahead[buyer]
        for other in reversed(pulled):
            if needs[other] | placed != placed:
                return False
            placed |= bits[other]
        self._reorder(start, (passed + pulled)[::-1])
        return True

    def _peel_from(self, first: int) -> None:
        """The exact repair: places buyers from her place on, until nobody is kept waiting."""
        evidence, bits = self.evidence, self._bits
        placed = self._ahead[first]
        start = placed.bit_count()
        sequence: list[int] = []
        waiting: dict[int, int] = {}
        awaited = 0
        for arrival in self.order[start:]:
            ready = [arrival]
            while ready:
                buyer = ready.pop()
                if evidence.needs[buyer] | placed != placed and (
                    blockers := evidence.refit(buyer, placed)
                ):
                    waiting[buyer] = blockers
                    awaited |= blockers
                    if blockers == evidence.nobody:
                        raise Stuck({buyer: blockers})
                    continue
                sequence.append(buyer)
                placed |= (bit := bits[buyer])
                if awaited & bit:
                    woken = [other for other, blockers in waiting.items() if blockers & bit]
                    for other in reversed(woken):
                        del waiting[other]
                        ready.append(other)
            if not waiting:
                self._reorder(start, sequence)
                return
        raise Stuck(waiting)

    def _reorder(self, start: int, sequence: list[int]) -> None:
        ahead, bits = self._ahead, self._bits
        placed = ahead[self.order[start]]
        self.trail.set(self.order, slice(start, start + len(sequence)), sequence)
        # One slice, from the lowest number to the highest, is far quicker to log than each buyer.
        span = slice(min(sequence), max(sequence) + 1)
        self.trail.changes.append((ahead, span, ahead[span]))
        for buyer in sequence:
            ahead[buyer] = placed
            placed |= bits[buyer]
