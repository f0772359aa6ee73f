"""Whether a round could have had another outcome, without trying the outcomes one by one.

In a world that answers otherwise, some buyer is the first to differ, and all who stand before her
take what they did. So it is enough to ask, of each buyer, whether she can stand behind some set and
then take something else. A larger set never hurts her, unless it sells out what she is to take, so
the set to try is the largest that peeling can place while she and a taker of each such item wait.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import combinations
from typing import NamedTuple, TypeVar

from arena.game.values import Outcome, Query, World, trusted_outcome
from arena.knowledge.possible_choices import Items, Takings
from arena.referee.errors import Impossible, Undecided
from arena.referee.ledger import Ledger
from arena.support.bitsets import mask_of, members
from arena.support.progress import report

# Counted in steps, not in seconds, so that the answer is the same everywhere.
MOST_BRANCHES = 20_000
_FIRST_SHARE = 200

Found = TypeVar("Found")
# For some buyers, all who could still be ahead of them. It holds in later rounds, and spares work.
Passers = dict[int, int]


class _Turn(NamedTuple):
    """She chooses after all who can be placed while those in `waiting` are not."""

    buyer: int
    waiting: int
    takes: Items | None  # empty is nothing; None is whatever she must, which is not what she did


def is_open(
    ledger: Ledger, query: Query, outcome: Outcome, passers: Passers | None = None
) -> bool | None:
    """Whether the ledger allows another outcome than this allowed one. None if undecided."""
    try:
        return _Search(ledger, query, outcome, {} if passers is None else passers).is_open()
    except Undecided:
        return None


def another_outcome(ledger: Ledger, query: Query, outcome: Outcome) -> Outcome | None:
    """An allowed outcome other than this one, or None if there is none. May raise Undecided."""
    if (held := ledger.game.outcome(ledger.witness(), query)) != outcome:
        return held
    world = _Search(ledger, query, outcome, {}).other_world()
    return None if world is None else ledger.game.outcome(world, query)


class _Search:
    def __init__(self, ledger: Ledger, query: Query, outcome: Outcome, passers: Passers) -> None:
        self._game, self._query, self._outcome = ledger.game, query, outcome
        self._peeling, self._evidence = ledger.search, ledger.search.evidence
        self._takings = Takings(ledger.game, query, outcome)
        # A stated number of unseen items ties buyers together, so a turn is then only a lead.
        self._is_tied = self._takings.winners_only and ledger.game.items is not None
        self._passers, self._largest = passers, dict[int, int]()
        self._everyone, self._branches_left = (1 << ledger.game.buyers) - 1, 0

    def is_open(self) -> bool:
        return self._first(self._world_of if self._is_tied else self._turn_of) is not None

    def other_world(self) -> World | None:
        return self._first(self._world_of)

    def _first(self, find: Callable[[int], Found | None]) -> Found | None:
        """Asks of each buyer, but puts off the hard ones, as an easy one may settle it."""
        hard = []
        for buyer in sorted(self._query.buyers, key=lambda buyer: buyer not in self._outcome):
            self._branches_left = MOST_BRANCHES // _FIRST_SHARE
            try:
                if self._is_news(buyer) and (found := find(buyer)):
                    return found
            except Undecided:
                hard.append(buyer)
        self._branches_left = MOST_BRANCHES
        return next(filter(None, map(find, hard)), None)

    def _is_news(self, buyer: int) -> bool:
        """If it is not, her earlier rounds imply her part in this one."""
        with self._trying() as changes:
            self._evidence.add(Query([buyer], self._query.prices), self._outcome)
            return len(self._peeling.trail.changes) > changes

    def _world_of(self, buyer: int) -> World | None:
        if (turn := self._turn_of(buyer)) is None:
            return None
        return self._tied_world(buyer) if self._is_tied else self._world(turn)

    def _turn_of(self, buyer: int) -> _Turn | None:
        """A way for her to be the first to differ, if there is one."""
        alone = 1 << buyer
        if self._takings.winners_only:  # unseen items are made as needed, so nobody is in her way
            turn = _Turn(buyer, alone, () if buyer in self._outcome else (0,))
            return turn if self._fits(turn) else None
        # Where she stands now needs no peeling, and what she can do there she can do further back.
        stays = _Turn(buyer, self._everyone ^ self._evidence.ahead[buyer], self._outcome[buyer])
        with self._trying():
            if not self._take(stays, self._evidence.ahead[buyer]):
                return stays._replace(takes=None)
        for items in self._takings.others(buyer, self._evidence):
            if cleared := self._clear_the_way(_Turn(buyer, alone, items)):
                return cleared
        return None

    def _clear_the_way(self, first: _Turn) -> _Turn | None:
        """Keeps takers waiting until all that she is to take is left for her."""
        took, sold_out = self._outcome[first.buyer], self._takings.sold_out
        stack, seen = [first], {first}
        while stack:
            _, waiting, items = turn = stack.pop()
            assert items is not None
            ahead = self._everyone ^ waiting
            if waiting != first.waiting:
                forced = turn._replace(takes=None)
                # With this item she may have to take others too, which no candidate covers.
                if (
                    self._takings.by_item
                    and self._fits(forced)
                    and not self._fits(turn._replace(takes=took))
                ):
                    return forced
                if not self._fits(turn):
                    continue
                ahead = self._ahead(waiting)
            obstacles = {sold_out[item] for item in items if not sold_out.get(item, -1) & ~ahead}
            if not obstacles:
                if items != took and self._fits(turn):
                    return turn
                continue
            ways = self._fewest_ways(turn, obstacles)
            stack += [way for way in ways if way not in seen]
            seen.update(ways)
        return None

    def _fewest_ways(self, turn: _Turn, obstacles: set[int]) -> list[_Turn]:
        """Each obstacle is the takers of an item. Starting with the tightest keeps it short."""
        options = []
        for takers in sorted(obstacles):
            options.append(self._ways_around(turn, takers))
            if len(options[-1]) <= 1:
                break
        return min(options, key=len)

    def _ways_around(self, turn: _Turn, takers: int) -> list[_Turn]:
        """One of the takers must wait, or else she must do without all that they sell out."""
        passed = (taker for taker in members(takers) if self._can_pass(turn.buyer, taker))
        ways = [turn._replace(waiting=turn.waiting | 1 << taker) for taker in passed]
        if self._takings.may_shrink:
            sold_out = self._takings.sold_out
            rest = (item for item in turn.takes or () if sold_out.get(item, -1) & ~takers)
            ways.append(turn._replace(takes=tuple(rest)))
        if not self._takings.needs_all:
            return ways
        self._spend(len(ways))
        return [way for way in ways if self._fits(way)]

    def _can_pass(self, buyer: int, taker: int) -> bool:
        if self._passers.get(taker, self._everyone) >> buyer & 1:
            self._passers[taker] = self._ahead(1 << taker)
        return bool(self._passers[taker] >> buyer & 1)

    def _fits(self, turn: _Turn) -> bool:
        if turn.waiting not in self._largest:  # spare the peeling if not even everyone would do
            with self._trying():
                if not self._take(turn, self._everyone ^ turn.waiting):
                    return False
        ahead = self._ahead(turn.waiting)
        with self._trying():
            return self._take(turn, ahead)

    def _take(self, turn: _Turn, ahead: int) -> bool:
        """Adds her turn to her evidence, and says whether all of that fits behind `ahead`."""
        buyer, _, items = turn
        if items is not None:
            try:
                self._evidence.add(Query([buyer], self._query.prices), self._shown(turn, ahead))
            except Impossible:
                return False
        return not (self._evidence.needs[buyer] & ~ahead and self._evidence.refit(buyer, ahead))

    def _shown(self, turn: _Turn, ahead: int) -> Outcome:
        """The round up to her turn, with her items left to her whoever took them."""
        hidden, hers = self._takings.winners_only, set(turn.takes or ())
        taken = {turn.buyer: () if hidden else turn.takes} if turn.takes else {}
        for winner, items in self._outcome.items():
            rest = tuple(item for item in items if item not in hers)
            if ahead >> winner & 1 and (rest or hidden):
                taken[winner] = rest
        return trusted_outcome(dict(sorted(taken.items())))

    def _ahead(self, waiting: int) -> int:
        if waiting not in self._largest:
            with self._trying():
                front = min(self._evidence.ahead[buyer] for buyer in members(waiting))
                self._largest[waiting] = self._place([], front, waiting)
        return self._largest[waiting]

    def _place(self, order: list[int], placed: int, waiting: int) -> int:
        """Extends `order` with all who fit while those in `waiting` wait, and returns its set."""
        report("looking for another answer")
        skipped = placed | waiting
        others = (buyer for buyer in self._peeling.order if not skipped >> buyer & 1)
        order += (more := self._peeling.place(others, placed))
        return placed | mask_of(more)

    def _world(self, turn: _Turn) -> World:
        order: list[int] = []
        with self._trying():
            ahead = self._place(order, 0, turn.waiting)
            self._take(turn, ahead)
            if self._takings.winners_only and turn.takes:  # they must know that she won with them
                together = self._shown(turn, ahead)
                self._evidence.add(Query(together), together)
            order.append(turn.buyer)
            self._place(order, ahead | 1 << turn.buyer, 0)
            return World(order, self._evidence.preferences())

    def _tied_world(self, buyer: int) -> World | None:
        """One in which she differs. Losers affect nobody, so only she and the winners come."""
        winners = [winner for winner in self._outcome if winner != buyer]
        query, hers = Query([*winners, buyer]), [] if buyer in self._outcome else [buyer]
        if self._game.outcome(held := self._peeling.witness(), self._query) != self._outcome:
            return held
        for size in reversed(range(len(winners) + 1)):
            for others in combinations(winners, size):
                self._spend(1)
                with self._trying():
                    try:
                        self._peeling.add(query, Outcome([*others, *hers]))
                    except Impossible:
                        continue
                    return self._peeling.witness()
        return None

    def _spend(self, branches: int) -> None:
        report("looking for another answer")
        self._branches_left -= branches
        if self._branches_left < 0:
            raise Undecided(f"the search for another answer passed {MOST_BRANCHES:,} branches")

    @contextmanager
    def _trying(self) -> Iterator[int]:
        """Takes back what is changed within it, and gives the number of changes before that."""
        trail = self._peeling.trail
        mark = len(trail.changes)
        try:
            yield mark
        finally:
            trail.undo(mark)
