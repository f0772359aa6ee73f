"""Keeps one world that explains every round, and repairs it when a round contradicts it.

Whether a buyer's rounds can be explained depends only on the set of buyers ahead of her, and a
larger set never hurts. So any buyer who fits next may go next, and if nobody does, no order exists.
"""

from collections.abc import Iterable, Sequence

from arena.game import Game, Outcome, Query, World
from arena.referee.errors import Impossible
from arena.referee.evidence import evidence_kind
from arena.referee.other_outcomes import OrderSearch
from arena.referee.rounds import Round
from arena.support import mask_of, members, spend

_UNTRIED = -1


class Stuck(Impossible):
    """Peeling could not go on. `waiting` maps each buyer who is left to a set of others.

    She needs at least one of that set ahead of her. The number of buyers, used as a buyer's
    number, stands for somebody who is never ahead, so that no place suits her.
    """

    def __init__(self, waiting: dict[int, int]) -> None:
        super().__init__(waiting)
        self.waiting = waiting

    def cycle(self, nobody: int) -> list[int]:
        """Return buyers who each wait for the next, in a circle, or one who waits for `nobody`."""
        path: dict[int, None] = {}
        buyer = min(self.waiting)
        while buyer not in path:
            path[buyer] = None
            blocker = members(self.waiting[buyer])[0]
            if blocker == nobody:
                return [buyer]
            buyer = blocker
        walked = list(path)
        return walked[walked.index(buyer) :]

    def deadlock(self, nobody: int) -> list[int]:
        """Return a few of the waiting buyers who wait only for each other."""
        stuck = self.cycle(nobody)
        known = mask_of(stuck) | 1 << nobody
        for buyer in stuck:  # The list grows as it is read.
            stuck += members(self.waiting[buyer] & ~known)
            known |= self.waiting[buyer]
        return stuck


class Peeling(OrderSearch):
    """Holds an order, and evidence with a preference for each buyer that suits her place in it."""

    def __init__(self, game: Game) -> None:
        super().__init__(game)
        self.order = list(range(game.buyers))
        self._bits = [1 << buyer for buyer in self.order]
        # For each buyer, the set of those ahead of her. Its size is her place in the order.
        self._ahead = [bit - 1 for bit in self._bits]
        self.evidence = evidence_kind(game)(game, self._ahead, self.trail)

    def add(self, query: Query, outcome: Outcome) -> None:
        mark = len(self.trail.changes)
        self.evidence.add(query, outcome)
        if len(self.trail.changes) == mark:
            return
        needs, ahead = self.evidence.needs, self._ahead
        for buyer in query.buyers:
            if needs[buyer] | ahead[buyer] != ahead[buyer]:
                self._repair(query.buyers)
                return

    def try_out(self, query: Query, outcome: Outcome) -> None:
        evidence, ahead = self.evidence, self._ahead
        evidence.add(query, outcome)
        unfit = [buyer for buyer in query.buyers if evidence.needs[buyer] & ~ahead[buyer]]
        # It is enough to know of a repair, and carrying it out takes as long again.
        if len(unfit) > 1 or (unfit and not self._to_pull_ahead(unfit[0])):
            self._repair(query.buyers)

    def witness(self) -> World:
        return World(self.order, self.evidence.preferences())

    @property
    def needs_confirming(self) -> bool:
        return self.evidence.needs_confirming

    def confirm(self, rounds: Sequence[Round]) -> None:
        self.evidence.confirm(rounds)

    def behind(self, leader: int) -> int:
        """Return those behind `leader` in every world: all who cannot be placed while she waits."""
        ahead = self._ahead[leader]
        with self.trail.trial():
            passing = self.place(self.order[ahead.bit_count() + 1 :], ahead)
        everyone = (1 << len(self.order)) - 1
        return everyone ^ ahead ^ self._bits[leader] ^ mask_of(passing)

    def place(self, buyers: Iterable[int], placed: int) -> list[int]:
        needs, refit, order = self.evidence.needs, self.evidence.refit, []
        waiting = dict.fromkeys(buyers, _UNTRIED)
        before = None
        while placed != before:
            before = placed
            spend(len(waiting) / 2)
            for buyer, blockers in list(waiting.items()):
                if blockers == _UNTRIED or blockers & placed:
                    waiting[buyer] = 0 if needs[buyer] | placed == placed else refit(buyer, placed)
                    if not waiting[buyer]:
                        del waiting[buyer]
                        order.append(buyer)
                        placed |= self._bits[buyer]
        return order

    def _repair(self, buyers: tuple[int, ...]) -> None:
        needs, ahead = self.evidence.needs, self._ahead
        # Work from front to back, so that all who stand before the one under repair already fit.
        while True:
            first = None
            for buyer in buyers:
                is_unfit = needs[buyer] | ahead[buyer] != ahead[buyer]
                if is_unfit and (first is None or ahead[buyer] < ahead[first]):
                    first = buyer
            if first is None:
                return
            if self.evidence.refit(first, ahead[first]):
                if pulled := self._to_pull_ahead(first):
                    self._pull_ahead(first, pulled)
                else:
                    self._peel_from(first)

    def _to_pull_ahead(self, buyer: int) -> list[int] | None:
        """Plan a quick repair: return those behind her whom she needs, and whom they need."""
        needs, ahead, bits = self.evidence.needs, self._ahead, self._bits
        unmovable = self.evidence.nobody | bits[buyer]
        pulled, found = [], ahead[buyer]
        wanted = found | needs[buyer]
        while missing := wanted ^ found:
            other = missing.bit_length() - 1
            # A buyer who is moved may not fit either. Moving more could then go round in circles.
            if missing & unmovable or needs[other] | ahead[other] != ahead[other]:
                return None
            pulled.append(other)
            found |= bits[other]
            wanted |= needs[other]
        return pulled

    def _pull_ahead(self, buyer: int, pulled: list[int]) -> None:
        """Move these buyers to just before her. They keep their order, and so do all others."""
        ahead, moving = self._ahead, set(pulled)
        pulled.sort(key=ahead.__getitem__)
        start, end = ahead[buyer].bit_count(), ahead[pulled[-1]].bit_count()
        self._reorder(
            start, pulled + [each for each in self.order[start:end] if each not in moving]
        )

    def _peel_from(self, first: int) -> None:
        """Make the exact repair: place buyers from her place on, until nobody is kept waiting."""
        evidence, bits = self.evidence, self._bits
        placed = self._ahead[first]
        start = placed.bit_count()
        spend(len(self.order) - start)
        sequence: list[int] = []
        waiting: dict[int, int] = {}
        awaited = 0
        for arrival in self.order[start:]:
            ready = [arrival]
            while ready:
                buyer = ready.pop()
                fits = evidence.needs[buyer] | placed == placed
                blockers = 0 if fits else evidence.refit(buyer, placed)
                if blockers:
                    waiting[buyer] = blockers
                    awaited |= blockers
                    if blockers == evidence.nobody:
                        raise Stuck({buyer: blockers})
                    continue
                sequence.append(buyer)
                bit = bits[buyer]
                placed |= bit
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
        # Logging one slice that spans these buyers is far quicker than logging each of them.
        span = slice(min(sequence), max(sequence) + 1)
        self.trail.changes.append((ahead, span, ahead[span]))
        for buyer in sequence:
            ahead[buyer] = placed
            placed |= bits[buyer]
