"""Whether a round could have had another outcome, without trying the outcomes one by one.

In a world that answers otherwise, some buyer is the first to differ, and all who stand before her
take what they did. So it is enough to ask, of each buyer, whether she can stand behind some set and
then take something else. A larger set never hurts her, unless it sells out what she is to take, so
the set to try is the largest that peeling can place while she and a taker of each such item wait.
"""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from itertools import combinations
from typing import NamedTuple, TypeVar

from arena.game import Game, Items, Outcome, Query, World, decides_by_item, rule_of
from arena.game.built_in import SingleMindedBundles
from arena.game.values import trusted_outcome
from arena.referee.errors import Impossible, Undecided
from arena.referee.interface import Evidence, Hints, WorldSearch
from arena.referee.stock import Stock
from arena.support import EVERYTHING, mask_of, members, report, stop_if_cancelled

# The budget counts steps and not seconds, so that the answer is the same everywhere.
MOST_BRANCHES = 20_000
_FIRST_SHARE = 200  # The first try at each buyer may use one part in so many of the budget.

Found = TypeVar("Found")


class OrderSearch(WorldSearch):
    """What this module needs of peeling: an order, and evidence for each buyer's place in it."""

    order: list[int]
    evidence: Evidence

    @abstractmethod
    def place(self, buyers: Iterable[int], placed: int) -> list[int]:
        """Return those of `buyers` who can follow the set `placed`, in turn.

        It changes their preferences to suit, which the caller must take back.
        """

    def other_world(self, query: Query, outcome: Outcome) -> World | None:
        return OtherOutcomeSearch(self, query, outcome, {}).other_world()

    def is_open(self, query: Query, outcome: Outcome, hints: Hints) -> bool:
        return OtherOutcomeSearch(self, query, outcome, hints).is_open()


class _Attempt(NamedTuple):
    """A buyer chooses after all who can be placed while those in `waiting` are held back."""

    buyer: int
    waiting: int
    takes: Items | None  # None stands for anything but what she took, and () for nothing.


class OtherOutcomeSearch:
    """Looks for a world that explains a peeling's rounds, and gives a query another outcome."""

    def __init__(self, peeling: OrderSearch, query: Query, outcome: Outcome, hints: Hints) -> None:
        self._game, self._query, self._outcome = peeling.game, query, outcome
        self._peeling, self._evidence = peeling, peeling.evidence
        self._trying = peeling.trail.trial
        self._choices = PossibleChoices(peeling.game, query, outcome)
        # A stated number of unseen items ties buyers together. An attempt that succeeds is then
        # only a lead, which the SAT solver must confirm.
        self._is_tied = self._choices.winners_only and peeling.game.items is not None
        # For some buyers, all who could still be ahead of them. Later rounds only shrink these.
        self._passers = hints
        # For each set of waiting buyers that was tried, all who can be placed without them.
        self._largest: dict[int, int] = {}
        self._everyone = (1 << peeling.game.buyers) - 1
        self._branches_left = 0

    def is_open(self) -> bool:
        return self._first(self._world_of if self._is_tied else self._attempt_of) is not None

    def other_world(self) -> World | None:
        return self._first(self._world_of)

    def _first(self, find: Callable[[int], Found | None]) -> Found | None:
        """Try each buyer, but put off the hard ones, since an easy one may settle the question."""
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
        """Say whether her part in this round goes beyond what her earlier rounds imply."""
        with self._trying() as changes:
            self._evidence.add(Query([buyer], self._query.prices), self._outcome)
            return len(self._peeling.trail.changes) > changes

    def _world_of(self, buyer: int) -> World | None:
        if (attempt := self._attempt_of(buyer)) is None:
            return None
        return self._tied_world(buyer) if self._is_tied else self._world(attempt)

    def _attempt_of(self, buyer: int) -> _Attempt | None:
        """Return a way for her to be the first to differ, if there is one."""
        alone = 1 << buyer
        if self._choices.winners_only:
            # Unseen items are made up as needed, so nobody is in her way.
            attempt = _Attempt(buyer, alone, () if buyer in self._outcome else (0,))
            return attempt if self._fits(attempt) else None
        # Try her present place first, which needs no peeling. If she cannot repeat her choice
        # there, she differs.
        stays = _Attempt(buyer, self._everyone ^ self._evidence.ahead[buyer], self._outcome[buyer])
        with self._trying():
            if not self._take(stays, self._evidence.ahead[buyer]):
                return stays._replace(takes=None)
        for items in self._choices.others(buyer, self._evidence):
            if cleared := self._clear_the_way(_Attempt(buyer, alone, items)):
                return cleared
        return None

    def _clear_the_way(self, first: _Attempt) -> _Attempt | None:
        """Keep takers waiting until all that she is to take is left for her."""
        took, sold_out = self._outcome[first.buyer], self._choices.sold_out
        stack, seen = [first], {first}
        while stack:
            attempt = stack.pop()
            waiting, items = attempt.waiting, attempt.takes
            assert items is not None
            ahead = self._everyone ^ waiting
            if waiting != first.waiting:
                forced = attempt._replace(takes=None)
                # With this item she may have to take others too, which no candidate covers.
                if (
                    self._choices.by_item
                    and self._fits(forced)
                    and not self._fits(attempt._replace(takes=took))
                ):
                    return forced
                if not self._fits(attempt):
                    continue
                ahead = self._ahead(waiting)
            obstacles = {
                sold_out[item] for item in items if item in sold_out and not sold_out[item] & ~ahead
            }
            if not obstacles:
                if items != took and self._fits(attempt):
                    return attempt
                continue
            ways = self._fewest_ways(attempt, obstacles)
            stack += [way for way in ways if way not in seen]
            seen.update(ways)
        return None

    def _fewest_ways(self, attempt: _Attempt, obstacles: set[int]) -> list[_Attempt]:
        """Return the ways around the tightest obstacle. An obstacle is the takers of an item."""
        options = []
        for takers in sorted(obstacles):
            options.append(self._ways_around(attempt, takers))
            if len(options[-1]) <= 1:
                break
        return min(options, key=len)

    def _ways_around(self, attempt: _Attempt, takers: int) -> list[_Attempt]:
        """Have one of the takers wait, or else have her do without all that they sell out."""
        passed = (taker for taker in members(takers) if self._can_pass(attempt.buyer, taker))
        ways = [attempt._replace(waiting=attempt.waiting | 1 << taker) for taker in passed]
        if self._choices.may_shrink:
            sold_out, items = self._choices.sold_out, attempt.takes or ()
            rest = (item for item in items if sold_out.get(item, EVERYTHING) & ~takers)
            ways.append(attempt._replace(takes=tuple(rest)))
        if not self._choices.needs_all:
            return ways
        self._spend(len(ways))
        return [way for way in ways if self._fits(way)]

    def _can_pass(self, buyer: int, taker: int) -> bool:
        if self._passers.get(taker, self._everyone) >> buyer & 1:
            self._passers[taker] = self._ahead(1 << taker)
        return bool(self._passers[taker] >> buyer & 1)

    def _fits(self, attempt: _Attempt) -> bool:
        if attempt.waiting not in self._largest:
            # If she does not fit even behind all the others, there is no need to peel.
            with self._trying():
                if not self._take(attempt, self._everyone ^ attempt.waiting):
                    return False
        ahead = self._ahead(attempt.waiting)
        with self._trying():
            return self._take(attempt, ahead)

    def _take(self, attempt: _Attempt, ahead: int) -> bool:
        """Add her choice to her evidence, and say whether all of that fits behind `ahead`."""
        buyer, _, items = attempt
        if items is not None:
            try:
                self._evidence.add(Query([buyer], self._query.prices), self._shown(attempt, ahead))
            except Impossible:
                return False
        return not (self._evidence.needs[buyer] & ~ahead and self._evidence.refit(buyer, ahead))

    def _shown(self, attempt: _Attempt, ahead: int) -> Outcome:
        """Return the round up to her turn, with her items left to her whoever took them."""
        hidden, hers = self._choices.winners_only, set(attempt.takes or ())
        taken: dict[int, Items] = {}
        if attempt.takes:
            taken[attempt.buyer] = () if hidden else attempt.takes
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
        """Extend `order` with all who fit while those in `waiting` wait, and return its set."""
        report("looking for another answer")
        stop_if_cancelled()
        skipped = placed | waiting
        others = (buyer for buyer in self._peeling.order if not skipped >> buyer & 1)
        more = self._peeling.place(others, placed)
        order += more
        return placed | mask_of(more)

    def _world(self, attempt: _Attempt) -> World:
        order: list[int] = []
        with self._trying():
            ahead = self._place(order, 0, attempt.waiting)
            self._take(attempt, ahead)
            if self._choices.winners_only and attempt.takes:
                # The other winners' evidence must also hold that she won beside them.
                together = self._shown(attempt, ahead)
                self._evidence.add(Query(together), together)
            order.append(attempt.buyer)
            self._place(order, ahead | 1 << attempt.buyer, 0)
            return World(order, self._evidence.preferences())

    def _tied_world(self, buyer: int) -> World | None:
        """Find a world in which she differs. Losers affect nobody, so they are left out."""
        winners = [winner for winner in self._outcome if winner != buyer]
        query = Query([*winners, buyer])
        hers = [] if buyer in self._outcome else [buyer]
        held = self._peeling.witness()
        if self._game.outcome(held, self._query) != self._outcome:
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
        stop_if_cancelled()
        self._branches_left -= branches
        if self._branches_left < 0:
            raise Undecided(f"the search for another answer passed {MOST_BRANCHES:,} branches")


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
